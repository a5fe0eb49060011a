import { statSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Findings } from '../config/findings';
import { absolute } from '../config/parsers';
import { type Disks, SilentDisk } from './disks';

/**
 * Finds a file that the main config names by a relative path. One in the working directory counts first, as it always
 * has. A reload keeps to the one `inUse`, so that a file which a deploy brings cannot take its place. A command
 * that acts for the service goes by the service's working directory.
 */
export function findBesideConfig(
  path: string,
  config: string,
  serviceFolder: string | undefined,
  inUse: string[],
  disks: Disks,
  { warnings }: Findings,
): string {
  const [here, beside] = [absolute(path, serviceFolder), absolute(path, dirname(config))];
  // A config that comes through a pipe has no folder.
  if (here === beside || /^\/(dev|proc)\/(?!shm\/)/.test(config)) return here;
  const isFile = (it: string): boolean => {
    try {
      return disks.at(it, () => statSync(it).isFile());
    } catch (error) {
      return error instanceof SilentDisk;
    }
  };
  const chosen = [here, beside].find((it) => inUse.includes(it)) ?? (isFile(here) ? here : beside);
  if (isFile(here) && isFile(beside)) {
    warnings.push(`Both ${here} and ${beside} exist, and ${chosen} is used. Delete one, or write the whole path.`);
  }
  if (![here, beside].includes(absolute(path)) && isFile(absolute(path))) {
    warnings.push(`${absolute(path)} is not the service's, which uses ${chosen}.`);
  }
  return chosen;
}
