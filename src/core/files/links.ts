import type { Bytes } from '../http/bytes';

/** As in the kernel. */
const MOST_LINKS = 40;

/** A link's target, 'plain' for anything else that is there, or 'unknown' if nothing below it can be looked at. */
export type Step = { target: Bytes } | 'plain' | 'unknown';

export interface Way {
  /** From the first unknown step on, it is as written. */
  realPath: Bytes;
  /** Where each link on the way lies, and what was left of the path at that point. */
  links: [link: Bytes, rest: Bytes][];
}

/** Resolves a path one name at a time, which shows the links on the way, and lets `look` keep off a disk. */
export function followLinks(path: Bytes, look: (path: Bytes) => Step): Way {
  const links: Way['links'] = [];
  const names = path.split('/').reverse();
  let at = '';
  let step: Step = 'plain';
  for (let name = names.pop(); name !== undefined; name = names.pop()) {
    if (name === '..') at = at.slice(0, Math.max(0, at.lastIndexOf('/')));
    if (name === '' || name === '.' || name === '..') continue;

    if (step !== 'unknown') step = links.length < MOST_LINKS ? look(`${at}/${name}`) : 'unknown';
    if (typeof step === 'string') {
      at += `/${name}`;
    } else {
      links.push([`${at}/${name}`, names.reduce((rest, next) => (next === '' ? rest : `/${next}${rest}`), '')]);
      if (step.target.startsWith('/')) at = '';
      names.push(...step.target.split('/').reverse());
    }
  }
  return { realPath: at || '/', links };
}

/** The path, and each folder above it. */
export function withParents(path: Bytes): Bytes[] {
  const paths = [path];
  for (let end = path.length; end > 0 && path !== '/';) {
    end = path.lastIndexOf('/', end - 1);
    paths.push(path.slice(0, Math.max(end, 1)));
  }
  return paths;
}
