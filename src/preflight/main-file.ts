import type { MainFile } from '../config/config';
import type { Flags } from '../config/flags';
import { UNASKED_FILE } from '../config/unknown-keys';
import { errorCode, reason, UserError } from '../core/errors';
import { isPresent, readSmallFile } from '../node/files';

const DEFAULT_FILE = '.env';

/** A reload gives the `name` of the first load, so it is an error if ./.env has gone by then. */
export function readMainFile(flags: Flags, name = chooseFile(flags), read = readSmallFile): MainFile {
  const isUnasked = name !== undefined && flags.env === undefined;
  try {
    return { name, isUnasked, content: name === undefined ? Buffer.alloc(0) : read(name) };
  } catch (error) {
    const isService = flags.serviceSocket !== undefined && errorCode(error) === 'EACCES';
    const remedy = isService ? 'Use sudo, or name a folder of your own to serve' : 'Fix that, or name another with -e';
    const problem = `Cannot read the config file "${name}": ${reason(error)}. ${remedy}.`;
    throw new UserError(isUnasked ? `${problem} ${UNASKED_FILE}` : problem);
  }
}

function chooseFile({ env }: Flags): string | undefined {
  if (env === false) return undefined;
  return env ?? (isPresent(DEFAULT_FILE) ? DEFAULT_FILE : undefined);
}
