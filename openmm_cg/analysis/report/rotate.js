// Lets the reader turn each view by dragging it. Without scripts, the picture stays as drawn.
for (const view of document.querySelectorAll("svg.view")) {
  const bonds = [...view.children].map((line) => ({
    line,
    ends: [1, 2].map((n) => ["x", "y", "data-z"].map((axis) => +line.getAttribute(axis + n))),
  }));
  const turn = (point, axis, angle) => {
    const [across, depth] = [point[axis], point[2]];
    point[axis] = across * Math.cos(angle) + depth * Math.sin(angle);
    point[2] = depth * Math.cos(angle) - across * Math.sin(angle);
  };
  const depth = ({ ends }) => ends[0][2] + ends[1][2];
  let last = null;
  view.classList.add("turnable");
  view.closest("figure").querySelector("figcaption").append(" Drag to turn it.");
  view.onpointerdown = (event) => {
    last = event;
    view.setPointerCapture(event.pointerId);
  };
  view.onpointerup = view.onpointercancel = () => (last = null);
  view.onpointermove = (event) => {
    if (!last) return;
    const angles = [event.clientX - last.clientX, event.clientY - last.clientY].map((d) => d / 80);
    last = event;
    for (const { line, ends } of bonds) {
      ends.forEach((point, end) => {
        angles.forEach((angle, axis) => turn(point, axis, angle));
        line.setAttribute(`x${end + 1}`, point[0]);
        line.setAttribute(`y${end + 1}`, point[1]);
      });
    }
    view.append(...bonds.sort((a, b) => depth(a) - depth(b)).map(({ line }) => line));
  };
}
