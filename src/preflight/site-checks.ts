import { join } from 'node:path';
import type { Findings } from '../config/findings';
import { PRESETS } from '../config/presets';
import { ERROR_STATUSES, errorPages, siteSettings } from '../config/site-settings';
import { hasPassword, type Site } from '../config/sites';
import type { SiteMap } from '../config/surroundings';
import { reason } from '../core/errors';
import { toBytes } from '../core/http/bytes';
import { openErrorPage } from '../core/site/error-pages';
import { Folders } from '../core/files/folders';
import { type Entry, Gate, siteFiles, type SiteFiles } from '../core/files/gate';
import { openFile } from '../core/site/locate';
import { publicPathsOnly } from '../core/files/public-paths';
import { CAUSES, type Refusal } from '../core/files/refusals';
import { parseHeaders } from '../core/site/rules/headers';
import { parseRedirects } from '../core/site/rules/redirects';
import { readRuleFile } from '../core/site/rules/rule-file';
import type { SiteSettings } from '../core/settings';
import { nodeSystem } from '../node/system';
import type { Disks } from './disks';

const NO_SUCH_FILE = 'no such file';

/** Tries the files that the settings name, through the gate that a worker would use. */
export function checkSite(site: Site, siteMap: SiteMap, disks: Disks, findings: Findings): void {
  const { ERRORDOC_DIR, FALLBACK_FILE, SITE_RULES, AUTH_EXCEPT } = site.source.settings;
  const hasPages = ERRORDOC_DIR ?? ERROR_STATUSES.some((status) => site.source.settings[`ERRORDOC_${status}`]);
  if (!hasPages && !FALLBACK_FILE && !SITE_RULES && AUTH_EXCEPT.length === 0) return;
  const around = siteMap.around(site, [], { isGuest: false, needsGrants: false });
  try {
    disks.named(site.root, () => checkFiles(site, siteSettings(site, around), findings));
  } catch (error) {
    findings.outages.push(`Cannot check a file that ${site.root} needs: ${reason(error)}.`);
  }
}

function checkFiles({ root, source: { settings } }: Site, site: SiteSettings, findings: Findings): void {
  const { warnings } = findings;
  const folders = new Folders(nodeSystem);
  const files = siteFiles(nodeSystem, folders, site, []);
  const gate = new Gate(files, []);
  const warn = (key: string, path: string, problem: string | undefined): void => {
    if (problem)
      warnings.push(`${key}: cannot serve ${join(root, path)} (${problem}). It is not used until this is fixed.`);
  };

  const preset = settings.SITE_PRESET && PRESETS[settings.SITE_PRESET];
  for (const status of ERROR_STATUSES) {
    const key = `ERRORDOC_${status}` as const;
    for (const path of errorPages(status, settings)) {
      const problem = problemWith(() => openErrorPage(path, gate));
      // A preset and ERRORDOC_DIR only say where a page may be.
      const mayBeMissing = path !== settings[key] || path === preset?.[key];
      if (problem !== NO_SUCH_FILE || !mayBeMissing) warn(path === settings[key] ? key : 'ERRORDOC_DIR', path, problem);
    }
  }
  const fallback = settings.FALLBACK_FILE;
  if (fallback)
    warn(
      'FALLBACK_FILE',
      fallback,
      problemWith(() => openFile(`/${toBytes(fallback)}`, gate)),
    );

  if (settings.SITE_RULES) checkRules(root, files, findings);
  if (hasPassword(settings)) checkPublicPaths(root, files, findings);
  files.root.close();
  folders.close();
}

function problemWith(open: () => Entry | Refusal): string | undefined {
  try {
    const found = open();
    if (found.kind === 'forbidden') return CAUSES[found.cause].reason;
    return found.kind === 'file' ? undefined : NO_SUCH_FILE;
  } catch (error) {
    return reason(error);
  }
}

function checkPublicPaths(root: string, files: SiteFiles, { warnings }: Findings): void {
  const paths = files.settings.AUTH_EXCEPT;
  const gate = new Gate(files, [publicPathsOnly(paths)]);
  const { reason, remedy } = CAUSES['leaves public paths'];
  for (const path of paths) {
    const found = gate.open(toBytes(path));
    if (found.kind === 'missing' && found.cause)
      warnings.push(`AUTH_EXCEPT: ${root}${path} gets 404, because ${reason}. ${remedy}`);
  }
}

function checkRules(root: string, files: SiteFiles, { warnings, outages }: Findings): void {
  for (const [name, parse] of Object.entries({ _redirects: parseRedirects, _headers: parseHeaders })) {
    try {
      for (const [line, problem] of parse(readRuleFile(name, files.root)).problems) {
        warnings.push(`${root}/${name}, line ${line}: ${problem}.`);
      }
    } catch (error) {
      outages.push(`${root}/${reason(error)}. Requests get 500 until this is fixed.`);
    }
  }
}
