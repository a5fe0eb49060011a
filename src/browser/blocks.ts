// Puts rows on the page in blocks, and tells which blocks come near the screen.

import { ROWS_PER_BLOCK } from '../core/listing/blocks';
import { create, main } from './page';

/** So many are put on the page at a time, so that typing stays quick however many match. */
const BLOCKS_PER_TURN = 4;

const listeners = new Set<(block: Element) => void>();
let shown: HTMLLIElement[] | undefined;
let nextTurn: number | undefined;

const nearScreen = new IntersectionObserver(
  (changes) => {
    for (const { isIntersecting, target } of changes) if (isIntersecting) listeners.forEach((listen) => listen(target));
  },
  { rootMargin: '200%' },
);

/** The listener also hears of the blocks that are near already, and may hear of one many times. */
export function onBlockNearScreen(listener: (block: Element) => void): void {
  listeners.add(listener);
  nearScreen.disconnect();
  for (const block of main.children) nearScreen.observe(block);
}

/** In their order on the page, with those that are still to be put there. */
export function shownItems(): HTMLLIElement[] {
  return (shown ??= [...main.querySelectorAll('li')]);
}

export function showItems(items: HTMLLIElement[]): void {
  shown = items;
  clearTimeout(nextTurn);
  nearScreen.disconnect();
  main.replaceChildren();
  let start = 0;
  const addBlocks = (): void => {
    for (let count = 0; count < BLOCKS_PER_TURN && start < items.length; count++, start += ROWS_PER_BLOCK) {
      nearScreen.observe(main.appendChild(create('ul', {}, ...items.slice(start, start + ROWS_PER_BLOCK))));
    }
    if (start < items.length) nextTurn = setTimeout(addBlocks);
  };
  addBlocks();
}
