import { create } from './page';

/** These links are made here so that programs that mirror a listing find nothing new to follow. */
export function linkPath(): void {
  const above = [...document.querySelectorAll('#path bdi')].slice(0, -1);
  // The server reads an encoded or a doubled slash as one.
  const here = location.origin + location.pathname.replace(/(\/|%2f)+/gi, '/');
  for (const [index, step] of above.entries()) {
    const link = create('a', { href: new URL('../'.repeat(above.length - index), here).href });
    step.replaceWith(link);
    link.append(step);
  }
}
