/** A string always becomes a text node. The page never parses markup, so the job's text stays text. */
export type Child = Node | string | false | undefined;

/** An element, with its classes after the tag: `el("td", "number dim", …)`. */
export function el<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  classes = "",
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const element = document.createElement(tag);
  if (classes) element.className = classes;
  element.append(...children.filter((child) => child !== false && child !== undefined));
  return element;
}

export function svg(tag: string, attributes: Record<string, string | number>): SVGElement {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  return element;
}

/** The id lets the button keep the focus when a live update replaces it. */
export function button(id: string, label: Child, onClick: () => void): HTMLButtonElement {
  return Object.assign(el("button", "", label), { id, onclick: onClick });
}

export function badge(kind: string, label = kind): HTMLElement {
  return el("span", `badge ${kind}`, label);
}

export function withTitle<Item extends HTMLElement>(element: Item, title: string): Item {
  element.title = title;
  return element;
}

/** A bar filled to `share`, which is from 0 to 1. */
export function meter(share: number, kind = ""): HTMLElement {
  const fill = el("span", kind);
  fill.style.width = `${100 * Math.min(1, share || 0)}%`;
  return el("span", "meter", fill);
}

export function origin({
  operator,
  callSite,
}: {
  operator: string;
  callSite: string;
}): HTMLElement {
  const text = el("span", "origin", el("b", "", operator), " ", el("code", "", callSite));
  return withTitle(text, `${operator} at ${callSite}`);
}

export function note(text: string): HTMLElement {
  return el("p", "note", text);
}

/** Replaces an element's content, and keeps the reader's focus and scroll position. */
export function refill(parent: HTMLElement, ...children: Child[]): void {
  const focused = parent.contains(document.activeElement) ? document.activeElement?.id : undefined;
  const scrolled = parent.querySelector(".scroll");
  const [left, top] = [scrolled?.scrollLeft, scrolled?.scrollTop];
  parent.replaceChildren(...children.filter((child) => child !== false && child !== undefined));
  if (left || top) parent.querySelector(".scroll")?.scrollTo(left ?? 0, top ?? 0);
  if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
}
