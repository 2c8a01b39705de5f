// Draws the soundings and beam reports of a moment ago on the map.

import { clamp } from "./canvas.js";
import { drawCorners, drawMeasured } from "./glyphs.js";
import { view } from "./view.js";

const LINGER_S = 0.5; // less than a burst's, since they come so much more often

/** A reported beam is drawn along its axis, as far as the user is away. A wall may lie that way. */
function farEnd(link, site, userM) {
  if (link.sin_angle == null) return userM;
  const [x, y] = site.position_m;
  const range = Math.hypot(userM[0] - x, userM[1] - y);
  const direction = (site.bearing_deg * Math.PI) / 180 + Math.asin(link.sin_angle);
  return [x + range * Math.sin(direction), y + range * Math.cos(direction)];
}

/** Of other users, only the strongest link is drawn, and faintly. */
export function drawSoundings(pen, camera, users) {
  for (const sounding of view.frame.soundings) {
    const opacity = clamp(1.6 * (1 - (view.frame.time_s - sounding.time_s) / LINGER_S), 0, 1);
    if (!opacity) continue;
    const drawn = new Set();
    for (const link of sounding.links) {
      const [chosen, strongest] = [link.user === view.user, !drawn.has(link.user)];
      drawn.add(link.user);
      if (!users.has(link.user) || !(chosen || strongest)) continue;
      const site = view.run.sites[link.ap];
      const end = farEnd(link, site, users.get(link.user).true_position_m);
      pen.globalAlpha = chosen ? opacity : 0.3 * opacity;
      drawMeasured(pen, camera.toPixels(site.position_m), camera.toPixels(end), strongest ? 2 : 1);
    }
    pen.globalAlpha = opacity;
    for (const id of sounding.users) {
      if (users.has(id)) drawCorners(pen, camera.toPixels(users.get(id).true_position_m), 10);
    }
  }
  pen.globalAlpha = 1;
}
