// Picking a person or a day hides the other routes, also in print, and zooms the map.
for (const plan of document.querySelectorAll("article")) {
  const picked = { person: "", day: "" }, map = plan.querySelector(".whole");
  const whole = map.getAttribute("viewBox").split(" ").map(Number);

  const view = () => {
    const boxes = [...map.querySelectorAll("[data-box]:not(.off)")].map((route) => route.dataset.box.split(" "));
    if (!boxes.length || !(picked.person || picked.day)) return whole;
    const [left, top] = [0, 1].map((side) => Math.min(...boxes.map((box) => box[side])));
    const [right, bottom] = [2, 3].map((side) => Math.max(...boxes.map((box) => box[side])));
    const share = Math.max(0.01, 1.15 * (right - left) / whole[2], 1.15 * (bottom - top) / whole[3]);
    const width = share * whole[2], height = share * whole[3];
    return [(left + right - width) / 2, (top + bottom - height) / 2, width, height];
  };

  const show = () => {
    for (const part of plan.querySelectorAll("[data-person]")) {
      const isOther = (kind) => picked[kind] !== "" && part.dataset[kind] !== picked[kind];
      part.classList.toggle("off", isOther("person") || isOther("day"));
    }
    plan.classList.toggle("by-day", picked.person !== "");
    const box = view();
    map.setAttribute("viewBox", box.join(" "));
    map.style.setProperty("--width", box[2]);
  };

  for (const picker of plan.querySelectorAll(".picker")) {
    picker.hidden = false;
    picker.addEventListener("click", ({ target }) => {
      if (!target.matches("button")) return;
      for (const button of picker.children) button.setAttribute("aria-pressed", button === target);
      picked[picker.dataset.picks] = target.value;
      show();
    });
  }
}
