// Decides which tiles load, and when.

import { onBlockNearScreen } from './blocks';
import { kindOf } from './kinds';
import { linkOf, pathOf } from './page';
import { thumbnailOf } from './thumbnail';

/** Each takes a process on the server, and browsers keep to six connections, of which the viewer needs some. */
const MOST_AT_ONCE = 4;
const FIRST_RETRY_MS = 2000;

const waiting = new Set<HTMLElement>();
const started = new WeakSet<Element>();
const delays = new WeakMap<Element, number>();
let loading = 0;
let isOn = false;

const onScreen = new IntersectionObserver((changes) => {
  for (const { isIntersecting, target } of changes) {
    if (isIntersecting && !started.has(target)) waiting.add(target as HTMLElement);
    else waiting.delete(target as HTMLElement);
  }
  loadMore();
});

function loadMore(): void {
  for (const item of waiting) {
    if (!isOn || loading === MOST_AT_ONCE) return;
    waiting.delete(item);
    void load(item);
  }
}

async function load(item: HTMLElement): Promise<void> {
  const link = linkOf(item);
  loading++;
  started.add(item);
  try {
    // The link's own address may hold a password, which `fetch` refuses.
    const image = await thumbnailOf(location.origin + link.pathname, Number(item.dataset.size));
    if (image) link.after(image);
    item.classList.toggle('pictured', image !== undefined);
    onScreen.unobserve(item);
  } catch {
    retryLater(item);
  }
  loading--;
  loadMore();
}

/** Or sooner, if it leaves the screen and comes back. */
function retryLater(item: HTMLElement): void {
  const delay = delays.get(item) ?? FIRST_RETRY_MS;
  delays.set(item, 2 * delay);
  started.delete(item);
  setTimeout(() => {
    if (!isOn || started.has(item)) return;
    // Observing it anew tells whether it is on screen now.
    onScreen.unobserve(item);
    onScreen.observe(item);
  }, delay);
}

function watch(block: Element): void {
  if (!isOn) return;
  for (const item of block.children)
    if (!started.has(item) && kindOf(pathOf(item)) === 'picture') onScreen.observe(item);
}

export function loadTiles(isWanted: boolean): void {
  isOn = isWanted;
  // What was on screen in the list need not be so in the grid.
  waiting.clear();
  onScreen.disconnect();
  if (isOn) onBlockNearScreen(watch);
}
