// Which file the viewer shows. Its path follows the "#" of the address, in one entry of the browser's history.

import { shownItems } from './blocks';
import { kindOf } from './kinds';
import { linkOf, main, pageState, pathOf } from './page';
import { ViewerDialog } from './viewer-dialog';

let dialog: ViewerDialog | undefined;
let items: Element[] = [];
let index = 0;

function viewableItems(): Element[] {
  return shownItems().filter((item) => kindOf(pathOf(item)));
}

function open(item: Element): void {
  items = viewableItems();
  index = items.indexOf(item);
  // Otherwise closing would scroll back to the first file, away from the last one seen.
  history.scrollRestoration = 'manual';
  if (!pageState().isViewing) {
    // A shared address has no entry without the viewer yet, for Back to go to. Unlike `location`, this keeps any password.
    history.replaceState(history.state, '', document.URL.split('#')[0]);
    history.pushState({ ...pageState(), isViewing: true }, '', `#${pathOf(item)}`);
  }
  if (!dialog) {
    dialog = new ViewerDialog(move);
    dialog.element.addEventListener('close', afterClose);
  }
  dialog.show(item, index, items.length);
}

function move(step: number): void {
  const wanted = Math.max(0, Math.min(index + step, items.length - 1));
  if (wanted === index) return;
  index = wanted;
  dialog!.show(items[index]!, index, items.length);
  history.replaceState(history.state, '', `#${pathOf(items[index]!)}`);
}

function afterClose(): void {
  // The event comes late, and Forward may have opened it again.
  if (dialog!.element.open) return;
  dialog!.clear();
  linkOf(items[index]!).focus();
  if (pageState().isViewing) history.back();
}

/** The address only picks among the rows, so it cannot make the page fetch anything else. */
function followAddress(): void {
  // Apps differ in what they escape, and a name need not be UTF-8.
  const path = unescape(location.hash.slice(1));
  const item = path && viewableItems().find((other) => unescape(pathOf(other)) === path);
  if (item) return open(item);
  if (pageState().isViewing) history.replaceState({ ...pageState(), isViewing: false }, '');
  dialog?.element.close();
  if (dialog) setTimeout(() => (history.scrollRestoration = 'auto'));
}

export function offerViewer(): void {
  main.addEventListener('click', (event) => {
    const item = (event.target as Element).closest('a')?.parentElement;
    const isForBrowser = event.ctrlKey || event.metaKey || event.shiftKey || event.altKey;
    if (!item || isForBrowser || !kindOf(pathOf(item))) return;
    open(item);
    event.preventDefault();
  });
  addEventListener('popstate', followAddress);
  followAddress();
}
