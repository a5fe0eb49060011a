import { dirname } from 'node:path';
import { reason } from '../errors';
import { realPathOf } from '../files';
import { toBytes } from '../http/bytes';
import { CAUSES } from '../log/refusals';
import { openErrorPage } from '../site/error-pages';
import { Folders } from '../site/folders';
import { type Entry, Gate } from '../site/gate';
import { openFile } from '../site/locate';
import { PrivateFiles } from '../site/private-files';
import type { Refusal } from '../site/refusals';
import type { SiteSettings } from '../site/settings';
import { isInside } from '../system';
import { nodeSystem } from '../worker/node/system';
import type { Findings } from './findings';
import type { Settings } from './settings';
import { ERROR_STATUSES } from './worker-settings';

/** Tries the files that the settings name, through the gate that a worker would use. */
export function checkSite(root: string, settings: Settings, site: SiteSettings, { warnings }: Findings): void {
  const folders = new Folders(nodeSystem);
  const gate = new Gate(nodeSystem, folders, toBytes(root), site, new PrivateFiles(nodeSystem, folders, site, []));

  const check = (
    key: string,
    path: string | undefined,
    open: (path: string) => Entry | Refusal,
    effect: string,
  ): void => {
    const problem = path && problemWith(() => open(path));
    if (problem)
      warnings.push(
        `${key}: cannot serve ${root}/${path.replace(/^\//, '')} (${problem}). ${effect} until this is fixed.`,
      );
  };
  for (const status of ERROR_STATUSES) {
    const key = `ERRORDOC_${status}` as const;
    check(key, settings[key], (path) => openErrorPage(path, gate), 'That error gets headers only');
  }
  check('FALLBACK_FILE', settings.FALLBACK_FILE, (path) => openFile(`/${toBytes(path)}`, gate), 'It is not used');
  gate.close();
  folders.close();
}

function problemWith(open: () => Entry | Refusal): string | undefined {
  try {
    const found = open();
    if (found.kind === 'forbidden') return CAUSES[found.cause].reason;
    return found.kind === 'file' ? undefined : 'no such file';
  } catch (error) {
    return reason(error);
  }
}

/** The root that a file or the folder meant for it lies in, under either of its names. */
export function rootAround(file: string, roots: string[]): string | undefined {
  const places = [realPathOf(file), realPathOf(dirname(file))];
  return roots.find((root) => places.some((place) => isInside(place, realPathOf(root))));
}
