// The radiation pattern of a beam, from the weights that the AP applied.

/** The field |Σ wₙ·exp(jπn·sin θ)| of a half-wavelength array, θ clockwise from broadside. */
function field(weights, angle) {
  const phase = Math.PI * Math.sin(angle);
  let real = 0, imaginary = 0;
  weights.forEach(([re, im], n) => {
    const [cos, sin] = [Math.cos(n * phase), Math.sin(n * phase)];
    real += re * cos - im * sin;
    imaginary += re * sin + im * cos;
  });
  return Math.hypot(real, imaginary);
}

/** The direction from a site to a point, clockwise from +y. */
export const heading = (site, [x, y]) => Math.atan2(x - site.position_m[0], y - site.position_m[1]);

const outlines = new WeakMap();

/**
 * A beam's pattern as [direction, field] pairs, with a peak of 1.
 *
 * A linear array radiates the same to its front and its back; this is the half that faces the user.
 */
export function outline(beam, site) {
  if (!outlines.has(beam)) {
    const bearing = (site.bearing_deg * Math.PI) / 180;
    const behind = Math.cos(heading(site, beam.aim_m) - bearing) < 0;
    const steps = Math.max(120, 6 * beam.weights.length);
    const angles = Array.from({ length: steps + 1 }, (_, step) => Math.PI * (step / steps - 0.5));
    const fields = angles.map((angle) => field(beam.weights, angle));
    const peak = Math.max(...fields) || 1;
    const pairs = angles.map((angle, step) => [bearing + (behind ? Math.PI - angle : angle), fields[step] / peak]);
    outlines.set(beam, [[0, 0], ...pairs]);
  }
  return outlines.get(beam);
}
