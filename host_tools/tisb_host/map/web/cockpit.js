// The live map's sound, and the lock that keeps the screen awake.

// Each sound is a list of pitches in Hz, one for each step. 0 is a pause.
const SOUNDS = {
  traffic: [1320, 1760, 0, 1320, 1760, 0, 1320, 1760],
  warning: [660, 660, 0, 550, 550, 0, 440, 440, 440],
  ready: [880],
};
const SOUND_STEP_S = 0.11;

let audio = null;
let sounded = new Set(); // the threats and warnings that were there at the last look

function playSound(pitches) {
  if (audio?.state !== "running") return;
  const tone = new OscillatorNode(audio, { type: "square" }),
    volume = new GainNode(audio, { gain: 0 });
  pitches.forEach((pitch, step) => {
    const at = audio.currentTime + step * SOUND_STEP_S;
    if (pitch) tone.frequency.setValueAtTime(pitch, at);
    volume.gain.setValueAtTime(pitch ? 0.25 : 0, at);
  });
  tone.connect(volume).connect(audio.destination);
  tone.start();
  tone.stop(audio.currentTime + pitches.length * SOUND_STEP_S);
}

// Sounds once for each new threat, each new warning, and the loss of all data.
function soundWhatIsNew({ targets, events, banner }) {
  const threats = targets.filter((target) => target.threat).map(({ key }) => `threat ${key}`);
  const warnings = events.filter(({ warning, over }) => warning && !over).map(({ id }) => `warning ${id}`);
  if (banner.state === "no_data") warnings.push("no data");
  const isNew = (alarm) => !sounded.has(alarm);
  if (threats.some(isNew)) playSound(SOUNDS.traffic);
  else if (warnings.some(isNew)) playSound(SOUNDS.warning);
  sounded = new Set([...threats, ...warnings]);
}

// A browser plays sound only after a tap, and may stop it, as for a phone call. So the button shows the true state.
function connectSound() {
  $("sound").hidden = !window.AudioContext;
  const showState = () => {
    show($("sound"), audio.state === "running" ? "Sound on" : "Sound off");
    $("sound").setAttribute("aria-pressed", audio.state === "running");
  };
  $("sound").addEventListener("click", async () => {
    const wasOn = audio?.state === "running";
    audio ??= Object.assign(new AudioContext(), { onstatechange: showState });
    await (wasOn ? audio.suspend() : audio.resume());
    showState();
    playSound(SOUNDS.ready);
  });
}

let wakeLock = null;

// The browser drops the lock whenever the page is hidden, and some give it only after a tap.
async function keepAwake() {
  if (document.hidden || wakeLock?.released === false) return;
  try {
    wakeLock = await navigator.wakeLock.request("screen");
    show($("awake"), "The screen stays awake while this page is in front.");
  } catch {
    show($("awake"), "This browser does not let the page keep the screen awake. Turn off the device’s automatic lock.");
  }
}

function connectCockpit() {
  connectSound();
  for (const name of ["visibilitychange", "click"]) addEventListener(name, keepAwake);
  keepAwake();
}
