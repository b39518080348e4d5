import type { RefObject } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";

export function useInView<E extends Element>(): [RefObject<E>, boolean] {
  const element = useRef<E>(null);
  const [isInView, setIsInView] = useState(false);
  useLayoutEffect(() => {
    const observer = new IntersectionObserver((entries) => setIsInView(entries.at(-1)?.isIntersecting ?? false));
    if (element.current) observer.observe(element.current);
    return () => observer.disconnect();
  }, []);
  return [element, isInView];
}
