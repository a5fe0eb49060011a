import { dirname } from 'node:path';
import type { DefaultRoot, LoadJob } from '../config/config';
import { type Assignments, readEnvFile } from '../config/env-file';
import type { Findings } from '../config/findings';
import { absolute } from '../config/parsers';
import { mergeSources, parseSettings } from '../config/resolve';
import { isKey, SETTINGS } from '../config/settings';
import { parseSiteFile } from '../config/site-file';
import type { Source } from '../config/sites';
import { judgeUnknownKeys } from '../config/unknown-keys';
import { reason } from '../core/errors';
import { readSmallFile } from '../node/files';
import { findBesideConfig } from './beside-config';
import { chooseDefaultRoot } from './default-root';
import { type Disks, SilentDisk } from './disks';
import { readMainFile } from './main-file';

export interface Sources {
  main: Source;
  siteFiles: Source[];
  defaultRoot?: DefaultRoot;
  assigned: Assignments;
  /** The keys that took their value from a ./.env that nobody named. Undefined if there is no such file. */
  unaskedKeys?: string[];
}

/** Reads the main config and the site files, and asks nothing else of the machine. */
export function readSources(
  { flags, mainFile, previous }: Pick<LoadJob, 'flags' | 'mainFile' | 'previous'>,
  environment: NodeJS.ProcessEnv,
  disks: Disks,
  findings: Findings,
): Sources {
  const read = (path: string): Buffer => disks.at(absolute(path), readSmallFile);
  const { name, isUnasked, content } = mainFile ?? readMainFile(flags, previous?.sources[0]!.file, read);
  const { assignments, wording, unknown } = readEnvFile(name ?? '', content, findings);

  const assigned = mergeSources(assignments, environment, flags.assignments, findings);
  judgeUnknownKeys(unknown, isUnasked, environment, assigned, findings);
  const fromFile = [...assignments].filter(([key, line]) => assigned.get(key) === line).map(([key]) => key);
  const given = parseSettings(assigned, findings, (path, key) => {
    if (!fromFile.includes(key)) return absolute(path);
    if (!isKey(key) || !SETTINGS[key].isBesideConfig) return absolute(path, flags.serviceFolder);
    // Where --status looks, from whichever folder.
    if (key === 'CONTROL_SOCKET') return absolute(path, dirname(name!));
    const inUse = [previous?.settings[key]].flat() as string[];
    return findBesideConfig(path, absolute(name!), flags.serviceFolder, inUse, disks, findings);
  });
  const hasOtherSites = given.VIRTUAL_HOSTS.length + given.SITE_FILES.length > 0;
  const defaultRoot = assigned.has('DOCUMENT_ROOT')
    ? undefined
    : chooseDefaultRoot(hasOtherSites, previous, flags.serviceFolder, findings);
  const settings = { ...given, DOCUMENT_ROOT: given.DOCUMENT_ROOT ?? defaultRoot?.path };

  const siteFiles = [...new Set(settings.SITE_FILES)].flatMap((file) => {
    try {
      return parseSiteFile(file, read(file), settings, findings);
    } catch (error) {
      const earlier = previous?.sources.find((source) => source.file === file);
      if (earlier && (error instanceof SilentDisk || disks.isCutOff(file, earlier.settings.DOCUMENT_ROOT))) {
        findings.outages.push(`The disk of ${file} cannot be reached, so its settings stay as they were.`);
        return earlier;
      }
      findings.errors.push({ text: `Cannot read the site file ${file}: ${reason(error)}.`, origin: ['SITE_FILES'] });
      return [];
    }
  });
  return {
    main: { file: name && absolute(name), wording, settings },
    siteFiles,
    defaultRoot,
    assigned,
    unaskedKeys: isUnasked ? fromFile : undefined,
  };
}
