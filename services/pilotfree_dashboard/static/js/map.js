// The map and its overview: what they look at, and how the mouse, fingers and keys move them.

import { boundsOf, Camera } from "./camera.js";
import { clamp, colour, faded, fill, painter, stroke, write } from "./canvas.js";
import { $, setPressed } from "./dom.js";
import { drawAp, drawRing, drawUser, standing } from "./glyphs.js";
import { advance, animating, burstsNow, timeNow, usersNow } from "./motion.js";
import { apSize, drawRoad, drawScene } from "./scene.js";
import { drawBuildings } from "./surroundings.js";
import { update, view, watch } from "./view.js";

const PICK_PX = 22;
const ARROWS = { ArrowLeft: [-60, 0], ArrowRight: [60, 0], ArrowUp: [0, -60], ArrowDown: [0, 60] };

let camera, wholeRoad;
let following = true;

/** Where the overview is, in the map's pixels. In a town it lies over a corner. */
function overviewBox() {
  const { offsetLeft: left, offsetTop: top, offsetWidth: width, offsetHeight: height } = $("overview");
  return { left, top, right: left + width, bottom: top + height };
}

const repaintMap = painter($("map"), (pen, width, height) => {
  if (!view.frame) {
    write(pen, "The map appears when a run begins.", width / 2, height / 2);
    return;
  }
  const users = usersNow();
  camera.frame(width, height);
  if (following) camera.lookAt(users.get(view.user)?.true_position_m ?? camera.centre);
  drawScene(pen, camera, users, burstsNow(), timeNow(), [overviewBox()]);
  repaintOverview();
  if (animating()) repaintMap();
});

const repaintOverview = painter($("overview"), (pen, width, height) => {
  if (!view.frame || !camera.width) return;
  wholeRoad.frame(width, height);
  const [left, top] = wholeRoad.toPixels(camera.toMetres([0, 0]));
  const [right, bottom] = wholeRoad.toPixels(camera.toMetres([camera.width, camera.height]));
  const [x, y] = [clamp(left, 1, width), clamp(top, 2, height)];
  drawBuildings(pen, wholeRoad);
  drawRoad(pen, wholeRoad, 3);
  pen.beginPath();
  pen.roundRect(x, y, clamp(right, 0, width - 1) - x, clamp(bottom, 0, height - 2) - y, 4);
  fill(pen, faded(colour.served, 0.08));
  stroke(pen, faded(colour.served, 0.6));

  const size = apSize(wholeRoad, 4);
  for (const ap of view.frame.aps) drawAp(pen, wholeRoad.toPixels(view.run.sites[ap.id].position_m), ap.role, size);
  const sensed = new Set(burstsNow().flatMap(([burst]) => burst.users));
  for (const user of usersNow().values()) {
    const at = wholeRoad.toPixels(user.true_position_m);
    drawUser(pen, at, standing(user), 3.5);
    if (sensed.has(user.id)) drawRing(pen, at, 7.5);
  }
});

function follow(wanted) {
  following = wanted;
  setPressed("follow", wanted);
  if (wanted && camera && camera.spanM == null) {
    const { bounds } = camera;
    camera.frame($("map").clientWidth, $("map").clientHeight);
    const metresAPixel = view.run.buildings_m.length ? 0.25 : 0.5; // in a town, near enough to tell walls apart
    const span = clamp(bounds.strip ? camera.trueSpanM : metresAPixel * camera.width, 200, 800);
    camera.spanM = Math.min(span, 1.3 * Math.max(bounds.width, bounds.height));
    // If the chosen user is off the road, this is at least somewhere with traffic.
    camera.centre = view.frame?.users[0]?.true_position_m ?? camera.centre;
  }
  repaintMap();
}

/** Make a handler that moves the camera, once there is one. */
const steer = (move) => (event) => {
  if (!camera?.width) return;
  move(event);
  repaintMap();
};

/** The user or AP under a pixel, as a change to the view. */
function pick(x, y) {
  const candidates = [
    ...[...usersNow().values()].map((user) => [user.true_position_m, { user: user.id }]),
    ...view.run.sites.map((site, ap) => [site.position_m, { ap }]),
  ];
  let [nearest, choice] = [PICK_PX, null];
  for (const [position, change] of candidates) {
    const [px, py] = camera.toPixels(position);
    const distance = Math.hypot(px - x, py - y);
    if (distance < nearest) [nearest, choice] = [distance, change];
  }
  return choice;
}

function startPointer(canvas) {
  const pressed = new Map();
  let dragged = 0;
  canvas.onpointerdown = (event) => {
    canvas.setPointerCapture(event.pointerId);
    pressed.set(event.pointerId, [event.offsetX, event.offsetY]);
    dragged = pressed.size > 1 ? Infinity : 0;
  };
  canvas.onpointermove = steer(({ pointerId, offsetX: x, offsetY: y }) => {
    if (!pressed.has(pointerId)) {
      canvas.style.cursor = pick(x, y) ? "pointer" : "";
      return;
    }
    const [oldX, oldY] = pressed.get(pointerId);
    pressed.set(pointerId, [x, y]);
    const other = [...pressed].find(([id]) => id !== pointerId)?.[1];
    if (other) {
      camera.zoom(Math.hypot(x - other[0], y - other[1]) / (Math.hypot(oldX - other[0], oldY - other[1]) || 1), other);
    } else if ((dragged += Math.hypot(x - oldX, y - oldY)) > 4) {
      follow(false);
      camera.pan(oldX - x, oldY - y);
    }
  });
  canvas.onpointerup = canvas.onpointercancel = (event) => pressed.delete(event.pointerId);
  canvas.onclick = steer((event) => {
    const choice = dragged <= 4 && pick(event.offsetX, event.offsetY);
    if (choice?.ap != null) setPressed("ap-auto", false);
    if (choice) update(choice);
  });
  canvas.addEventListener("wheel", steer((event) => {
    // Until the map has been clicked, the wheel is left to scroll the page.
    if (document.activeElement !== canvas && !event.ctrlKey) return;
    event.preventDefault();
    camera.zoom(Math.exp(-clamp(event.deltaY, -150, 150) / 400), [event.offsetX, event.offsetY]);
  }), { passive: false });
}

export function startMap() {
  watch(["run", "frame", "user", "ap"], (changed) => {
    if (changed.has("run") && view.run) {
      const bounds = boundsOf(view.run);
      $("map").closest("main").classList.toggle("area", !bounds.strip);
      camera = new Camera(bounds, [36, 58]);
      wholeRoad = new Camera(bounds, [14, 12]);
      follow(true);
    }
    if (changed.has("frame") && view.frame) advance(changed.has("run"));
    repaintMap();
  });

  startPointer($("map"));
  $("map").onkeydown = steer((event) => {
    if (!(event.key in ARROWS)) return;
    event.preventDefault();
    follow(false);
    camera.pan(...ARROWS[event.key]);
  });
  $("overview").onpointerdown = $("overview").onpointermove = steer((event) => {
    if (!event.buttons) return;
    follow(true); // zooms in, if the whole road is in view
    follow(false);
    camera.lookAt(wholeRoad.toMetres([event.offsetX, event.offsetY]));
  });
  $("follow").onclick = () => follow(!following);
  $("fit").onclick = steer(() => {
    follow(false);
    camera.showAll();
  });
  $("zoom-in").onclick = steer(() => camera.zoom(1.5));
  $("zoom-out").onclick = steer(() => camera.zoom(1 / 1.5));
}
