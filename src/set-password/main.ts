import { noFindings } from '../config/findings';
import type { Flags } from '../config/flags';
import { reason, UserError } from '../core/errors';
import { Hasher } from '../node/hasher';
import { Disks } from '../preflight/disks';
import { readSources } from '../preflight/read-sources';
import { setHash } from './edit';
import { askPassword } from './prompt';

/** bcrypt ignores all that follows. */
const MOST_PASSWORD_BYTES = 72;
const NAME = /^[^\s#:\p{Cc}]([^:\p{Cc}]{0,200}[^\s:\p{Cc}])?$/u;

/** Gives what to tell the user. */
export async function setPassword(givenName: string, flags: Flags, environment: NodeJS.ProcessEnv): Promise<string> {
  const name = givenName.normalize();
  if (!NAME.test(name))
    throw new UserError('A name must not be empty, hold a colon, start with "#", or start or end with a space.');
  const path = findUserFile(flags, environment);

  const password = (await askPassword(name)).normalize();
  if (password === '' || /\p{Cc}/u.test(password))
    throw new UserError('A password must be one line of text, and not be empty.');
  if (Buffer.byteLength(password) > MOST_PASSWORD_BYTES) {
    throw new UserError(
      `bcrypt reads only ${MOST_PASSWORD_BYTES} bytes, and this password has ${Buffer.byteLength(password)}. Choose a shorter one.`,
    );
  }

  const hasher = new Hasher();
  const hash = await hasher.hash(password).finally(() => hasher.stop());
  try {
    if (!hash) throw new Error('the process that hashes passwords failed');
    const isNew = setHash(path, name, hash);
    return `Set the password of ${name} in ${path}.${isNew ? " The file is new, and only you can read it. The server's user must be able to." : ''}`;
  } catch (error) {
    throw new UserError(`Cannot update ${path}: ${reason(error)}. Nothing was changed.`);
  }
}

/** That of the main config, or else the only one among the site files. */
function findUserFile(flags: Flags, environment: NodeJS.ProcessEnv): string {
  const findings = noFindings();
  const { main, siteFiles } = readSources({ flags }, environment, new Disks(), findings);
  const paths = main.settings.AUTH_FILE
    ? [main.settings.AUTH_FILE]
    : [...new Set(siteFiles.flatMap(({ settings }) => settings.AUTH_FILE ?? []))];
  if (paths.length === 1) return paths[0]!;

  const problem =
    paths.length === 0 ? 'AUTH_FILE is not set' : `The sites have several user files (${paths.join(', ')})`;
  throw new UserError(
    ...findings.errors.map(({ text }) => text),
    `${problem}. Name one, as in: AUTH_FILE=users nasmserver --set-password <name>`,
  );
}
