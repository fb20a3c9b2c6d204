// A picture that sends where it was clicked, as shares of its width and height, and marks the place.

function render({ model, el }) {
  el.innerHTML = `
    <div style="position: relative; width: fit-content">
      <img draggable="false"
           style="display: block; max-width: 100%; cursor: crosshair">
      <div hidden style="position: absolute; width: 10px; height: 10px; margin: -7px;
           border: 2px solid black; outline: 2px solid white; border-radius: 50%;
           pointer-events: none"></div>
    </div>`;
  const picture = el.querySelector("img"), ring = picture.nextElementSibling;
  picture.alt = `A map or section. Click it to ${model.get("purpose")}.`;
  picture.src = URL.createObjectURL(new Blob([model.get("png")], { type: "image/png" }));
  picture.addEventListener("click", (event) => {
    const { left, top, width, height } = picture.getBoundingClientRect();
    model.send([(event.clientX - left) / width, (event.clientY - top) / height]);
  });
  function mark() {
    const [across, down] = model.get("mark");
    ring.hidden = across === undefined;
    Object.assign(ring.style, { left: `${100 * across}%`, top: `${100 * down}%` });
  }
  model.on("change:mark", mark);
  mark();
  return () => URL.revokeObjectURL(picture.src);
}

export default { render };
