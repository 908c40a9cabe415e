// Many curves as one image, darker where more of them pass. A canvas would take seconds to stroke
// a thousand spectra; counting them by pixel takes a few hundredths.

const INK = [0, 114, 178];
const HALF_LINE = 0.55;

// `xs` rise, in pixels. No line is drawn to a point in `breaks`, or through NaN.
export function density(rows, xs, breaks, toY, width, height) {
  // Each pixel column's left edge: the point before it, and how far it lies towards the next.
  const [before, along] = [new Int32Array(width + 1), new Float64Array(width + 1)];
  for (let edge = 0, j = -1; edge <= width; edge++) {
    while (j + 1 < xs.length && xs[j + 1] <= edge) j++;
    before[edge] = j;
    along[edge] = j < 0 || j + 1 === xs.length || breaks.has(j + 1) ? NaN : (edge - xs[j]) / (xs[j + 1] - xs[j]);
  }
  // A curve covers a span of each column. Only its ends are noted, and summed up afterwards.
  const tall = height + 2;
  const changes = new Float32Array(width * tall);
  const note = (column, y, sign) => {
    const place = Math.max(0, Math.min(y, height));
    const whole = Math.floor(place);
    changes[column * tall + whole] += sign * (1 - place + whole);
    changes[column * tall + whole + 1] += sign * (place - whole);
  };
  for (const values of rows) {
    let left = NaN;
    for (let edge = 0; edge <= width; edge++) {
      const j = before[edge];
      const right = along[edge] >= 0 ? values[j] + along[edge] * (values[j + 1] - values[j]) : NaN;
      let low = Infinity;
      let high = -Infinity;
      if (left === left) low = high = left;
      if (right < low) low = right;
      if (right > high) high = right;
      for (let k = edge ? before[edge - 1] + 1 : j + 1; k <= j; k++) {
        if (values[k] < low) low = values[k];
        if (values[k] > high) high = values[k];
      }
      if (edge && low <= high) {
        note(edge - 1, toY(high) - HALF_LINE, 1);
        note(edge - 1, toY(low) + HALF_LINE, -1);
      }
      left = right;
    }
  }
  // One curve alone stays plain to see, however many there are.
  const image = new ImageData(width, height);
  const pixels = image.data;
  const crowd = Math.log(Math.max(rows.length / 3, 4));
  for (let column = 0; column < width; column++) {
    for (let y = 0, curves = 0; y < height; y++) {
      curves += changes[column * tall + y];
      if (curves < 0.01) continue;
      const at = 4 * (y * width + column);
      for (let k = 0; k < 3; k++) pixels[at + k] = INK[k];
      pixels[at + 3] = 255 * (curves < 1 ? 0.45 * curves : 0.45 + (0.5 * Math.log(curves)) / crowd);
    }
  }
  return image;
}
