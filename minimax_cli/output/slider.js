// Every point is already in the page. This only chooses which one shows.
const slider = document.getElementById("slider");
const stops = document.querySelectorAll(".stop");
const dots = document.querySelectorAll(".dot");
function show() {
  const chosen = Number(slider.value);
  stops.forEach((stop, place) => { stop.hidden = place !== chosen; });
  dots.forEach((dot, place) => dot.classList.toggle("chosen", place === chosen));
  slider.setAttribute("aria-valuetext", stops[chosen].querySelector("p").textContent);
}
slider.addEventListener("input", show);
dots.forEach((dot, place) => dot.addEventListener("click", () => { slider.value = place; show(); }));
document.getElementById("control").hidden = false;
show();
