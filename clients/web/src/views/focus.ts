/** For a button that is about to go, which would drop the keyboard's place in the page. */
export function keepFocus(): void {
  requestAnimationFrame(() => {
    if (document.activeElement !== document.body) return;
    document.getElementById("answers")?.focus({ preventScroll: true });
  });
}
