/** The one module that the lazily loaded files share with the page. A second would need a chunk of its own. */
export function shorten(text: string, longest: number): string {
  const points = [...text.slice(0, 2 * longest + 1)];
  return points.length > longest ? `${points.slice(0, longest).join("")}…` : text;
}
