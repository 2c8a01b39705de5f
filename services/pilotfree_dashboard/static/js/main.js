import { startApPanel } from "./ap-panel.js";
import { setTheme } from "./canvas.js";
import { startDelivery } from "./delivery.js";
import { $ } from "./dom.js";
import { startFeed } from "./feed.js";
import { startHeader } from "./header.js";
import { startHeard } from "./heard.js";
import { startLegend } from "./legend.js";
import { startLink } from "./link.js";
import { startMap } from "./map.js";
import { startNewRun } from "./new-run.js";
import { startNotices } from "./notices.js";
import { startRoster } from "./roster.js";
import { startRuns } from "./runs.js";
import { startSendFile } from "./send-file.js";
import { startTimeline } from "./timeline.js";
import { startUserCharts } from "./user-charts.js";
import { startUserPanel } from "./user-panel.js";
import { view } from "./view.js";

// Each key presses a button.
const KEYS = { p: "pause", s: "step", f: "follow", w: "fit", l: "live", "+": "zoom-in", "=": "zoom-in", "-": "zoom-out" };

function startKeys() {
  document.addEventListener("keydown", (event) => {
    const taken = event.ctrlKey || event.metaKey || event.altKey || event.target.closest("select, dialog, #file-size");
    const button = KEYS[event.key.toLowerCase()];
    if (button && !taken) $(button).click();
  });
}

/** The theme is the system's until the reader picks one. */
function startTheme() {
  const system = matchMedia("(prefers-color-scheme: dark)");
  const apply = () => setTheme(localStorage.getItem("theme") ?? (system.matches ? "dark" : "light"));
  system.onchange = apply;
  $("theme").onclick = () => {
    localStorage.setItem("theme", view.theme === "dark" ? "light" : "dark");
    apply();
  };
  apply();
}

startTheme();
startKeys();
startHeader();
startNotices();
startRuns();
startNewRun();
startLegend();
startMap();
startRoster();
startTimeline();
startUserPanel();
startUserCharts();
startSendFile();
startDelivery();
startApPanel();
startHeard();
startLink();
startFeed();
