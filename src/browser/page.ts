// The parts of the page that the server writes, and a way to add more.

export const main = document.querySelector('main')!;

export function linkOf(item: Element): HTMLAnchorElement {
  return item.firstChild as HTMLAnchorElement;
}

/** Encoded, and relative to the listed folder. */
export function pathOf(item: Element): string {
  return linkOf(item).getAttribute('href')!;
}

/** Only the results of a search name their folders. */
export function folderOf(item: Element): string {
  return main.classList.contains('results') ? item.querySelector('small')!.textContent : '';
}

export function create<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]> = {},
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

/** Kept in the browser's history, so that it holds after a reload, and after Back. */
interface PageState {
  isGrid?: boolean;
  isViewing?: boolean;
}

export function pageState(): PageState {
  return (history.state as PageState | null) ?? {};
}
