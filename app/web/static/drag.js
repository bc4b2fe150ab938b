// Dragging a card onto another, by mouse or by finger. A finger drags by the card's grip, so that
// the page can still be scrolled.

const START_PIXELS = 6;
const EDGE_PIXELS = 70;
const SCROLL_PIXELS = 14;

// `canDrop(target)` says where a card may go, and `drop(card, target)` is called when it lands.
export function watchDrags(canDrop, drop) {
  document.addEventListener("pointerdown", (down) => {
    const card = down.target.closest("#goods .good:has(.grip)");
    if (!card || down.button !== 0 || !down.isPrimary || down.target.closest("button")) return;
    if (down.pointerType === "mouse" || down.target.closest(".grip"))
      drag(card, down, canDrop, drop);
  });
}

function drag(card, down, canDrop, drop) {
  const listening = new AbortController();
  const on = (type, listener) => addEventListener(type, listener, { signal: listening.signal });
  let pointer = down;
  let target = null;
  let isMoving = false;

  function follow() {
    const left = pointer.clientX + scrollX - down.pageX;
    const top = pointer.clientY + scrollY - down.pageY;
    card.style.translate = `${left}px ${top}px`;
    target?.classList.remove("target", "refuses");
    target = document
      .elementsFromPoint(pointer.clientX, pointer.clientY)
      .find((each) => each !== card && each.matches("#goods .good"));
    target?.classList.add(canDrop(target) ? "target" : "refuses");
  }

  function scrollAtEdges() {
    if (listening.signal.aborted) return;
    const y = pointer.clientY;
    const way = y < EDGE_PIXELS ? -1 : y > innerHeight - EDGE_PIXELS ? 1 : 0;
    const { top, bottom } = card.parentElement.getBoundingClientRect();
    if ((way < 0 && top < EDGE_PIXELS) || (way > 0 && bottom > innerHeight - EDGE_PIXELS)) {
      scrollBy(0, way * SCROLL_PIXELS);
      follow();
    }
    requestAnimationFrame(scrollAtEdges);
  }

  async function end(lands) {
    listening.abort();
    if (lands && target) await drop(card, target);
    target?.classList.remove("target", "refuses");
    card.classList.remove("dragged");
    card.style.translate = "";
  }

  on("pointermove", (move) => {
    if (move.pointerId !== down.pointerId) return;
    pointer = move;
    if (!isMoving && Math.hypot(move.pageX - down.pageX, move.pageY - down.pageY) > START_PIXELS) {
      isMoving = true;
      card.classList.add("dragged");
      requestAnimationFrame(scrollAtEdges);
    }
    if (isMoving) follow();
  });
  // Or the browser takes a quick drag for a fling, and spends the next tap on stopping that.
  const blocking = { signal: listening.signal, passive: false };
  card.addEventListener("touchmove", (move) => move.preventDefault(), blocking);
  on("pointerup", () => end(true));
  on("pointercancel", () => end(false));
  on("keydown", ({ key }) => key === "Escape" && end(false));
}
