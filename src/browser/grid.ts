// The choice between the list and the grid, which are the same rows in two styles.

import { kindOf } from './kinds';
import { create, main, pathOf, pageState } from './page';
import { loadTiles } from './tiles';

/** A longer listing is judged by so many of its rows, evenly spread. */
const MOST_SAMPLES = 1000;

export function offerGrid(): void {
  const items = main.querySelectorAll('li');
  const step = Math.ceil(items.length / MOST_SAMPLES);
  const kinds: ReturnType<typeof kindOf>[] = [];
  for (let index = 0; index < items.length; index += step) kinds.push(kindOf(pathOf(items[index]!)));
  if (!kinds.includes('picture')) return;

  const button = create('button');
  const show = (isGrid: boolean): void => {
    document.body.classList.toggle('grid', isGrid);
    button.textContent = isGrid ? 'List' : 'Grid';
    button.ariaLabel = isGrid ? 'Show as a list' : 'Show as a grid';
    loadTiles(isGrid);
  };
  button.addEventListener('click', () => {
    const isGrid = !document.body.classList.contains('grid');
    show(isGrid);
    history.replaceState({ ...pageState(), isGrid }, '');
  });
  document.querySelector('header p')!.after(button);
  // Videos count, since a camera's folder has both.
  show(pageState().isGrid ?? kinds.filter(Boolean).length * 2 > kinds.length);
}
