// Say so under whatever is wider than the screen, because a phone shows no scroll bar.
function markWhatScrolls() {
  document.querySelectorAll(".scroll-note").forEach(note => note.remove());
  const frames = "article :is(p, li, pre, .formula.own-line, .cell_output, .table-wrapper)";
  const wide = [...document.querySelectorAll(frames)].filter(
    part => part.scrollWidth > part.clientWidth + 2 && getComputedStyle(part).overflowX == "auto"
  );
  for (const part of wide) {
    const note = document.createElement("span");
    note.className = "scroll-note";
    note.textContent = "Scroll sideways to see the rest →";
    part.after(note);
  }
}
addEventListener("load", () => document.fonts.ready.then(markWhatScrolls));
addEventListener("resize", markWhatScrolls);
addEventListener("toggle", markWhatScrolls, true);

// Paper cannot unfold a derivation. Hints and solutions are printed only if the reader opened them.
addEventListener("beforeprint", () => {
  for (const folded of document.querySelectorAll("article details:not([open])")) {
    if (folded.querySelector("summary").textContent.startsWith("Derivation")) {
      folded.open = true;
      addEventListener("afterprint", () => (folded.open = false), { once: true });
    }
  }
});
