import type { Config } from '../config/config';
import type { Findings } from '../config/findings';
import type { Layout } from '../config/layout';
import { aliasesOf } from '../config/mounts';
import { hasPassword, nameOf, type Site } from '../config/sites';
import { type Bytes, toText } from '../core/http/bytes';
import { withParents } from '../core/files/links';
import { isInside } from '../core/system';
import type { Disks } from './disks';

/** Holds each protected site's folder against those of the sites around it. */
export function checkNesting(sites: Site[], { traces, mounts }: Layout, { errors, warnings }: Findings): void {
  const byRealPath = new Map<Bytes, Site[]>();
  for (const site of sites) {
    const { realPath } = traces.get(site.root)!;
    byRealPath
      .set(realPath, byRealPath.get(realPath) ?? [])
      .get(realPath)!
      .push(site);
  }

  for (const { root, source } of sites.filter((site) => hasPassword(site.source.settings))) {
    const { realPath, links } = traces.get(root)!;
    const sharing = [realPath, ...aliasesOf(realPath, mounts).whole].flatMap((name) => byRealPath.get(name) ?? []);
    const open = sharing.find((other) => !hasPassword(other.source.settings));
    if (open) {
      const text = `${root} has a password in ${nameOf(source)}, and none in ${nameOf(open.source)}. Give both one, or give each its own folder.`;
      errors.push({ text, origin: ['SITE_FILES'] });
    }

    const outer = withParents(realPath)
      .slice(1)
      .find((top) => byRealPath.get(top)?.some((other) => other.source !== source));
    // A link that chooses the outer site's version takes the protected folder along, and does no harm.
    if (outer && links.some(([, rest]) => rest.length < realPath.length - outer.length)) {
      warnings.push(
        `${root} has a password, and links to ${toText(realPath)}, which lies in the served folder ${toText(outer)}. ` +
          'Any other versions of it there are public. Keep them all outside that folder.',
      );
    }
  }
}

/** Removing a protected site must not leave its folder to the site around it, which would serve it after a restart. */
export function checkReleasedRoots(previous: Config, sites: Site[], disks: Disks, { errors }: Findings): void {
  const keyOf = ({ root, source }: Site): string => `${source.file}\0${root}`;
  const kept = new Set(sites.map(keyOf));
  const realPathOf = (path: string): Bytes => disks.trace(path).realPath;

  for (const old of previous.sites.filter((site) => hasPassword(site.source.settings) && !kept.has(keyOf(site)))) {
    if (['ENOENT', 'ENOTDIR'].includes(disks.failureAt(old.root) ?? '')) continue;
    const trace = disks.trace(old.root);
    const names = [...trace.names, ...aliasesOf(trace.realPath, disks.mounts).whole];
    const around = sites
      .flatMap(({ root, source }) => [root, ...source.settings.ALLOW_LINKS_TO].map((top) => ({ top, source })))
      .filter(({ top }) => names.some((name) => isInside(name, realPathOf(top))))
      .sort((a, b) => realPathOf(b.top).length - realPathOf(a.top).length);
    const isTakenOver = sites.some(
      ({ root, source }) => hasPassword(source.settings) && realPathOf(root) === trace.realPath,
    );
    if (!around[0] || around[0].source.file === old.source.file || isTakenOver) continue;
    const text = `${old.root} had a password, and would now be served from ${toText(realPathOf(around[0].top))}. Move it out first, or restart the server.`;
    errors.push({ text, origin: [] });
  }
}
