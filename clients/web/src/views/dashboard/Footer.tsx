import { useSignal } from "@preact/signals";
import type { ComponentChildren } from "preact";
import { useEffect, useRef } from "preact/hooks";

/** Pixels of the footer that hide a card's content. The rest of its height hides only padding. */
const COVERED = 24;

/** A card's last line, which says so if it lies over more than the card has room for. */
export function Footer({ children }: { children: ComponentChildren }) {
  const end = useRef<HTMLDivElement>(null);
  const hasMore = useSignal(false);
  useEffect(() => {
    const element = end.current as HTMLElement;
    const observer = new IntersectionObserver(
      (entries) => {
        hasMore.value = !entries.at(-1)?.isIntersecting;
      },
      { root: element.closest("article"), rootMargin: `0px 0px -${COVERED}px` },
    );
    observer.observe(element);
    return () => observer.disconnect();
  }, []);
  return (
    <>
      <div ref={end} />
      <footer>
        {children}
        {hasMore.value && <span class="more-below">↓ more below</span>}
      </footer>
    </>
  );
}
