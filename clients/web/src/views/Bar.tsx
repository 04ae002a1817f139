/** A bar that fills a share of its track, from 0 to 1. It only repeats a number beside it. */
export function Bar({ share }: { share: number }) {
  return (
    <span class="bar" aria-hidden="true">
      <i style={{ width: `${100 * share}%` }} />
    </span>
  );
}
