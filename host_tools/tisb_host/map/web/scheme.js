// The light and dark schemes. A page follows the device until its switch, the button #scheme, says otherwise.
"use strict";

// A browser may refuse storage, as to a page that is opened from a file. What is put there then lasts until a reload.
function storage(name) {
  try {
    return window[name] ?? {};
  } catch {
    return {};
  }
}

{
  const preferences = storage("localStorage");
  const device = matchMedia("(prefers-color-scheme: dark)");
  const deviceScheme = () => (device.matches ? "dark" : "light");
  const otherScheme = () => (document.documentElement.dataset.scheme === "dark" ? "light" : "dark");
  const button = document.getElementById("scheme");

  const apply = () => {
    document.documentElement.dataset.scheme = preferences.tisbScheme || deviceScheme();
    if (button) button.textContent = otherScheme() === "dark" ? "Dark" : "Light";
    dispatchEvent(new Event("schemechange"));
  };
  button?.addEventListener("click", () => {
    // Switching back to what the device has makes the page follow the device again.
    preferences.tisbScheme = otherScheme() === deviceScheme() ? "" : otherScheme();
    apply();
  });
  device.addEventListener("change", apply);
  apply();
}
