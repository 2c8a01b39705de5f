// From metres to pixels.
//
// A road of 2 km that lies 40 m from its APs would be one thin line at true scale. So for such a
// strip the y axis never shrinks below the scale that fills the canvas: zoomed out, the map is
// stretched across the road, and zooming in brings it back to true scale.

import { clamp } from "./canvas.js";

const STRIP_ASPECT = 6;
const MOST_PIXELS_PER_M = 60;

/** The box around a run's APs and road. */
export function boundsOf(run) {
  const box = { left: Infinity, right: -Infinity, bottom: Infinity, top: -Infinity };
  for (const [x, y] of [...run.sites.map((site) => site.position_m), ...run.road_m.flat()]) {
    box.left = Math.min(box.left, x);
    box.right = Math.max(box.right, x);
    box.bottom = Math.min(box.bottom, y);
    box.top = Math.max(box.top, y);
  }
  const width = Math.max(box.right - box.left, 20);
  const height = Math.max(box.top - box.bottom, 20);
  const centre = [(box.left + box.right) / 2, (box.bottom + box.top) / 2];
  return { ...box, width, height, centre, strip: width > STRIP_ASPECT * height };
}

export class Camera {
  centre = [0, 0];
  spanM = null; // metres from edge to edge; null shows everything

  /** `margin` is the pixels to keep free around the bounds, in x and y. */
  constructor(bounds, margin) {
    Object.assign(this, { bounds, margin, centre: bounds.centre });
  }

  /** Work out the scales for a canvas of this size. */
  frame(width, height) {
    const { bounds, margin } = this;
    const fitX = Math.max(1, width - 2 * margin[0]) / bounds.width;
    const fitY = Math.max(1, height - 2 * margin[1]) / bounds.height;
    this.fitScale = bounds.strip ? fitX : Math.min(fitX, fitY);
    this.scaleX = this.spanM ? width / this.spanM : this.fitScale;
    this.scaleY = !bounds.strip ? this.scaleX : this.spanM ? Math.max(this.scaleX, fitY) : fitY;
    this.acrossFits = bounds.strip && this.scaleY <= fitY * 1.1;
    this.trueSpanM = width / fitY;
    Object.assign(this, { width, height });
  }

  toPixels([x, y]) {
    return [
      this.width / 2 + (x - this.centre[0]) * this.scaleX,
      this.height / 2 - (y - this.centre[1]) * this.scaleY,
    ];
  }

  toMetres([x, y]) {
    return [
      this.centre[0] + (x - this.width / 2) / this.scaleX,
      this.centre[1] - (y - this.height / 2) / this.scaleY,
    ];
  }

  sees([x, y], slack = 30) {
    return x > -slack && x < this.width + slack && y > -slack && y < this.height + slack;
  }

  /** Whether the box around some pixels reaches into the view. */
  overlaps(points) {
    return [this.width, this.height].every((size, axis) =>
      points.some((point) => point[axis] > 0) && points.some((point) => point[axis] < size));
  }

  /** Centre on a point, but keep both the road and the APs in view while they fit. */
  lookAt([x, y]) {
    this.centre = [x, this.acrossFits ? this.bounds.centre[1] : y];
  }

  showAll() {
    this.spanM = null;
    this.centre = this.bounds.centre;
  }

  pan(right, down) {
    this.lookAt(this.toMetres([this.width / 2 + right, this.height / 2 + down]));
  }

  /** Zoom in by a factor, keeping the point under a pixel in place. */
  zoom(factor, [x, y] = [this.width / 2, this.height / 2]) {
    const anchor = this.toMetres([x, y]);
    this.spanM = this.width / clamp(this.scaleX * factor, this.fitScale / 4, MOST_PIXELS_PER_M);
    this.frame(this.width, this.height);
    const [movedX, movedY] = this.toPixels(anchor);
    this.pan(movedX - x, movedY - y);
  }
}
