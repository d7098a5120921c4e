// The blink can be stopped and stepped, and starts so for those who ask for less motion.

const compare = document.querySelector(".compare");
const flip = document.getElementById("flip");

function hold(picture) {
  compare.dataset.held = picture;
  flip.textContent = picture === "artwork" ? "Show the printing" : "Show the artwork";
}

flip.onclick = () => hold(compare.dataset.held === "artwork" ? "printing" : "artwork");
if (matchMedia("(prefers-reduced-motion: reduce)").matches) hold("artwork");
