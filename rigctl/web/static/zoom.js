// Drag across a chart to zoom every chart to that time.

const LEAST_PIXELS = 8;

export function watchZoom(view) {
  let drag = null;

  function span(event) {
    const box = drag.plot.getBoundingClientRect();
    const share = (x) => Math.min(1, Math.max(0, (x - box.left) / box.width));
    return [share(drag.x), share(event.clientX)].sort((a, b) => a - b);
  }

  function mark(from, to) {
    const chosen = drag.plot.querySelector(".chosen");
    chosen.setAttribute("x", `${100 * from}%`);
    chosen.setAttribute("width", `${100 * (to - from)}%`);
  }

  function end() {
    if (drag) mark(0, 0);
    drag = null;
  }

  view.addEventListener("pointerdown", (event) => {
    const plot = event.target.closest(".plot");
    if (!plot || event.button) return;
    drag = { plot, x: event.clientX };
    plot.setPointerCapture(event.pointerId);
  });
  view.addEventListener("pointermove", (event) => drag && mark(...span(event)));
  view.addEventListener("pointercancel", end);
  view.addEventListener("pointerup", (event) => {
    if (drag && Math.abs(event.clientX - drag.x) >= LEAST_PIXELS) {
      const { start, end, link } = drag.plot.closest(".charts").dataset;
      const [from, to] = span(event).map((share) => (Number(start) + share * (end - start)).toFixed(5));
      location.hash = `${link}&from_h=${from}&to_h=${to}`;
    }
    end();
  });
}
