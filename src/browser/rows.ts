// Which rows are shown, and in what order: the filter and the sorting.

import { withoutCaseOrAccents } from '../core/listing/collation';
import { showItems, shownItems } from './blocks';
import { folderOf, linkOf } from './page';
import { utcOf } from './times';

type Column = 'name' | 'size' | 'time';

interface Row extends Record<Column, number> {
  item: HTMLLIElement;
  text: string;
  isFolder: boolean;
}

const filter = document.querySelector('input')!;
const status = document.querySelector('output')!;
const buttons = [...document.querySelector('nav')!.querySelectorAll('button')];
const total = status.value;

let rows: Row[] | undefined;

/** Read only when first needed. They come sorted by name, so a row's place stands for its name. */
function allRows(): Row[] {
  return (rows ??= shownItems().map((item, index) => ({
    item,
    text: withoutCaseOrAccents(folderOf(item) + linkOf(item).textContent),
    isFolder: item.dataset.size === undefined,
    name: index,
    size: Number(item.dataset.size ?? 0),
    time: Date.parse(utcOf(item.lastChild as HTMLTimeElement)),
  })));
}

/** On a page of results, the box starts with the words that the server has already gone by. Other words need a new search. */
function typedText(): string {
  return filter.value !== filter.defaultValue && filter.value.includes(filter.defaultValue) ? filter.value : '';
}

function show(): void {
  const words = withoutCaseOrAccents(typedText()).split(' ');
  const matching = allRows().filter(({ text }) => words.every((word) => text.includes(word)));
  status.value = typedText() && allRows().length > 0 ? `${matching.length} of ${total}` : total;
  showItems(matching.map(({ item }) => item));
}

/** Sizes and dates start with the largest and the newest. Folders stay on top. */
function sortBy(button: HTMLButtonElement): void {
  const column = button.value as Column;
  const isDown = button.dataset.order ? button.dataset.order === 'up' : column !== 'name';
  for (const other of buttons) {
    other.ariaPressed = `${other === button}`;
    other.dataset.order = other !== button ? '' : isDown ? 'down' : 'up';
  }
  const sign = isDown ? -1 : 1;
  allRows().sort(
    (a, b) => Number(b.isFolder) - Number(a.isFolder) || sign * (a[column] - b[column]) || a.name - b.name,
  );
  show();
}

export function offerFilterAndSorting(): void {
  for (const button of buttons) {
    button.disabled = false;
    button.addEventListener('click', () => sortBy(button));
  }
  filter.hidden = false;
  filter.addEventListener('focus', () => setTimeout(allRows));
  filter.addEventListener('input', show);
  // Going back may bring the filter's text with it.
  addEventListener('pageshow', () => typedText() && show());
}
