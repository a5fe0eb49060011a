import { existsSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { type Findings, noFindings } from '../config/findings';
import type { Flags } from '../config/flags';
import { absolute } from '../config/parsers';
import type { Source } from '../config/sites';
import { reason, UserError } from '../core/errors';
import { Hasher } from '../node/hasher';
import { Disks } from '../preflight/disks';
import { findUser } from '../preflight/privileges';
import { readSources, type Sources } from '../preflight/read-sources';
import { type Rights, setHash } from './edit';
import { askPassword } from './prompt';

/** bcrypt ignores all that follows. */
const MOST_PASSWORD_BYTES = 72;
const GROUP_READS = 0o040;
const NAME = /^[^\s#:\p{Cc}]([^:\p{Cc}]{0,200}[^\s:\p{Cc}])?$/u;

/** Gives what to tell the user. */
export async function setPassword(givenName: string, flags: Flags, environment: NodeJS.ProcessEnv): Promise<string> {
  const name = givenName.normalize();
  if (!NAME.test(name))
    throw new UserError('A name must not be empty, hold a colon, start with "#", or start or end with a space.');
  const findings = noFindings();
  const sources = readSources({ flags }, environment, new Disks(), findings);
  const path = findUserFile(sources, findings);
  const beside = passedOver(path, sources.main, flags);
  if (beside && flags.serviceFolder && existsSync(beside)) {
    throw new UserError(
      `Both ${path} and ${beside} exist, and the service may be using either. Delete one, or write the whole path. Nothing was changed.`,
    );
  }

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
    const rights = serversRights(sources.main);
    const readers = rights
      ? "the server's user can read it."
      : "only you can read it. The server's user must be able to.";
    const isNew = setHash(path, name, hash, rights);
    return [
      `Set the password of ${name} in ${path}.${isNew ? ` The file is new, and ${readers}` : ''}`,
      ...findings.warnings.filter((warning) => warning.includes(path)),
      ...(beside && !flags.serviceFolder
        ? [
            `That file is in the working directory. A server that starts elsewhere, as the service does, uses ${beside}.`,
          ]
        : []),
    ].join('\n');
  } catch (error) {
    throw new UserError(`Cannot update ${path}: ${reason(error)}. Nothing was changed.`);
  }
}

/** Under root, a new file is for whoever the server runs as: DROP_TO_USER, or those for whom the config is kept. */
function serversRights({ file, settings }: Source): Rights | undefined {
  if (process.geteuid!() !== 0) return undefined;
  const user = findUser(settings.DROP_TO_USER, noFindings());
  if (user) return { ...user, mode: 0o600 };
  const config = file ? statSync(file, { throwIfNoEntry: false }) : undefined;
  if (!config?.isFile() || (config.uid === 0 && (config.gid === 0 || !(config.mode & GROUP_READS)))) return undefined;
  return { uid: config.uid, gid: config.gid, mode: config.uid === 0 ? 0o640 : 0o600 };
}

/** Gives the user file beside the config, if the one at `path` was found in the working directory in its place. */
function passedOver(path: string, { file, wording }: Source, { serviceFolder }: Flags): string | undefined {
  const written = wording.lines.findLast(([key, value]) => key === 'AUTH_FILE' && value)?.[1];
  if (!written || absolute(written, serviceFolder) !== path) return undefined;
  const beside = absolute(written, dirname(file!));
  return beside === path ? undefined : beside;
}

/** That of the main config, or else the only one among the site files. */
function findUserFile({ main, siteFiles }: Sources, findings: Findings): string {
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
