import { join } from 'node:path';
import type { DefaultRoot } from '../config/config';
import type { Findings } from '../config/findings';
import { absolute } from '../config/parsers';
import { SETTINGS } from '../config/settings';
import { isPresent } from '../node/files';

/** Where sites have folders of their own, the working directory is likely to hold them all, and so is no default. */
export function chooseDefaultRoot(
  hasOtherSites: boolean,
  previous: { defaultRoot?: DefaultRoot } | undefined,
  serviceFolder: string | undefined,
  { errors }: Findings,
): DefaultRoot | undefined {
  const root = previous ? previous.defaultRoot : findDefault(serviceFolder);
  if (hasOtherSites) return root?.isWorkingDirectory ? undefined : root;
  if (root && root.path !== '/') return root;

  const why = root ? ', and the working directory is /, which is never served unasked' : '';
  errors.push({ text: `DOCUMENT_ROOT is not set${why}. Set it to the folder that holds the site.`, origin: [] });
  return undefined;
}

function findDefault(folder = '.'): DefaultRoot {
  const www = SETTINGS.DOCUMENT_ROOT.fallback;
  const isWorkingDirectory = !isPresent(join(folder, www));
  return { path: absolute(isWorkingDirectory ? '.' : www, folder), isWorkingDirectory };
}
