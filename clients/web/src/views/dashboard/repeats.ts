/** A handler for the capture phase, which keeps a double click from pressing a button twice. */
export function ignoreSecondClick(event: MouseEvent): void {
  if (event.detail < 2 || !(event.target as Element).closest("button:not(.card *, .repeats)"))
    return;
  event.preventDefault();
  event.stopPropagation();
}
