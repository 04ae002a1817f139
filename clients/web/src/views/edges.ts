import { useSignal } from "@preact/signals";
import type { RefObject } from "preact";
import { useEffect } from "preact/hooks";

/** Whether a frame has more to its left and right, and the pixels that its upright scrollbar takes. */
export function useEdges(frame: RefObject<HTMLElement | null>) {
  const [left, right, bar] = [useSignal(false), useSignal(false), useSignal(0)];
  // Any drawing may have changed the width of what is in the frame.
  useEffect(() => {
    const element = frame.current as HTMLElement;
    const measure = () => {
      left.value = element.scrollLeft > 1;
      right.value = element.scrollWidth - element.clientWidth - element.scrollLeft > 1;
      bar.value = element.offsetWidth - element.clientWidth;
    };
    const observer = new ResizeObserver(measure);
    observer.observe(element);
    element.addEventListener("scroll", measure);
    return () => {
      observer.disconnect();
      element.removeEventListener("scroll", measure);
    };
  });
  return { left: left.value, right: right.value, bar: bar.value };
}
