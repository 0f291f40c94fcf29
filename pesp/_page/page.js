"use strict";
const tip = document.getElementById("tip");
const fading = document.head.appendChild(document.createElement("style"));
let hovered = null;

function showOnly(picker) {
  picker.closest("section").querySelectorAll("figure").forEach((figure, number) => {
    figure.classList.toggle("away", picker.value !== "" && picker.value !== String(number));
  });
}

function highlight(line) {
  fading.textContent = line && `[data-line]:not([data-line="${Number(line)}"]) { opacity: .13; }`;
}

function save(figure) {
  const copy = figure.querySelector("svg").cloneNode(true);
  const style = document.createElementNS(copy.namespaceURI, "style");
  style.textContent = document.getElementById("diagram-style").textContent;
  copy.prepend(style);
  const link = document.createElement("a");
  const text = new XMLSerializer().serializeToString(copy);
  link.href = URL.createObjectURL(new Blob([text], { type: "image/svg+xml" }));
  link.download = `${figure.querySelector("h3").textContent}.svg`;
  link.click();
}

// A shape's title is taken out while it is shown here, or the browser would show it as well.
function hover(target) {
  if (hovered) hovered.owner.prepend(hovered.title);
  hovered = null;
  for (let owner = target; owner instanceof SVGElement && !hovered; owner = owner.parentNode) {
    const title = owner.firstElementChild;
    if (title && title.localName === "title") hovered = { owner, title };
  }
  tip.hidden = !hovered;
  if (hovered) {
    tip.textContent = hovered.title.textContent;
    hovered.title.remove();
  }
}

document.addEventListener("change", ({ target }) => {
  if (target.id === "line") highlight(target.value);
  else showOnly(target);
});
document.addEventListener("click", ({ target }) => {
  if (target.matches(".save")) save(target.closest("figure"));
  if (target.matches(".zoom")) target.closest("figure").classList.toggle("zoomed");
});
document.addEventListener("mouseover", ({ target }) => hover(target));
document.addEventListener("mousemove", ({ clientX, clientY }) => {
  if (tip.hidden) return;
  const fits = clientX + 20 + tip.offsetWidth < innerWidth;
  tip.style.left = `${fits ? clientX + 14 : clientX - 14 - tip.offsetWidth}px`;
  tip.style.top = `${Math.max(0, Math.min(clientY + 14, innerHeight - tip.offsetHeight))}px`;
});
