// The lists of stations and alerts, and the legend.

function stationRow({ svid, shape, floor, state, chosen }) {
  const marks = [STATES[state], chosen ? "selected" : ""].filter(Boolean).map((mark) => `, ${mark}`).join("");
  const button = tag("button", { title: "Zoom to this station" },
    svg("svg", {}, path(`volume ${shape ? state : "lost"}${chosen ? " chosen" : ""}`, "M2 2H20V18H2Z", colourOf(svid))),
    tag("span", {}, tag("b", {}, `SVID ${svid}`), marks,
      tag("small", {}, shape ? `${shape.kind}; ${floorWords(floor)}` : "no volume heard")));
  if (shape) button.addEventListener("click", () => frame([shape.point, ...shape.rings.flat()], false));
  return tag("li", {}, button);
}

function updatePanel(t, stations) {
  $("stations").replaceChildren(...stations.map(stationRow));
  events.forEach((event, index) => $("events").children[index].classList.toggle("ahead", event.t > t));
  $("clock").textContent = $("time").ariaValueText = clock(t, true);
}

function buildPanel() {
  const key = (words, ...marks) => $("legend").append(tag("li", {}, svg("svg", {}, ...marks), words));
  const [dash, dot] = ["M1 10H21", "M11 10h0"];
  if (own.length) key("Own ship", path("own", dash));
  for (const [feed, [words, colour]] of Object.entries(SOURCES)) if (feeds.has(feed)) key(words, path("track", dash, colour));
  const coarse = [...feeds].find(Number.isInteger);
  if (coarse !== undefined)
    key("Coarse TIS-B, in its station’s colour", path("track", dash, colourOf(coarse)), path("reports", dot, colourOf(coarse)));
  if (targets.some(({ reports }) => reports.some((each) => !each.selected)))
    key("Report that was not selected", path("reports", dot, "#66727f"), path("hollow", dot));
  if ([...feeds].filter(Number.isInteger).length > 1) {
    const box = tag("input", { id: "wander", type: "checkbox", checked: "" });
    box.addEventListener("change", draw);
    $("legend").append(tag("li", {}, box, tag("label", { for: "wander" }, "Track without selection (thin line)")));
  }
  if (shapes.some((shape) => shape.radar)) key("Radar site", path("site", SITE, "#66727f", { transform: "translate(11 10)" }));
  if (data.spacing) key(`Thinned to a point every ${data.spacing} s`);

  for (const event of events) {
    const words = event.svid === null ? event.words : `${event.words}${event.kind === "handover" ? " to" : ","} SVID ${event.svid}`;
    const button = tag("button", { title: event.text }, svg("svg", {}, badge(event, [11, 10])), words, tag("time", {}, clock(event.t)));
    button.addEventListener("click", () => seek(event.t));
    $("events").append(tag("li", {}, button));
    const x = `${(100 * event.t) / (data.end || 1)}%`;
    $("ticks").append(svg("line", { x1: x, x2: x, y1: 0, y2: 8, stroke: event.colour }));
  }
  $("stations").parentElement.hidden = !svids.length;
  $("legend").parentElement.hidden = !$("legend").children.length;
  $("events").parentElement.hidden = !events.length;
}
