import { userInfo } from 'node:os';
import type { Identity, User } from '../config/config';
import type { Findings } from '../config/findings';
import type { Settings } from '../config/settings';
import { errorCode, reason } from '../core/errors';
import type { Account } from '../core/messages';
import { joinGroups } from '../node/accounts';
import { readOrEmpty } from '../node/files';

const USUAL_NOBODY = 65534;
const CAP_NET_BIND_SERVICE = 1n << 10n;

function nobody(): Account {
  const [, uid = USUAL_NOBODY, gid = USUAL_NOBODY] =
    /^nobody:[^:]*:(\d+):(\d+):/m.exec(readOrEmpty('/etc/passwd')) ?? [];
  return { uid: Number(uid), gid: Number(gid) };
}

/** The user that DROP_TO_USER names, unless this process is that user already. */
export function findUser(name: string | undefined, { errors }: Findings): User | undefined {
  if (name === undefined) return undefined;
  const fail = (problem: string): undefined =>
    void errors.push({ text: `DROP_TO_USER=${name}: ${problem}`, origin: ['DROP_TO_USER'] });
  const own = process.geteuid!();
  try {
    // Node looks up a name only to switch to it.
    process.seteuid!(name);
    const { uid, gid } = userInfo();
    if (uid === 0) return fail('that user is root. Name an ordinary one.');
    return uid === own ? undefined : { name, uid, gid };
  } catch (error) {
    if (errorCode(error) === 'ERR_UNKNOWN_CREDENTIAL') return fail('there is no such user.');
    return fail(`only root can become another user (${reason(error)}). Use sudo, or leave this key out.`);
  } finally {
    process.seteuid!(own);
  }
}

/** Whoever ran sudo is likely to own the site. */
export function suggestDropToUser(): string {
  const { SUDO_USER = 'root' } = process.env;
  return `DROP_TO_USER=${SUDO_USER === 'root' ? '<user>' : SUDO_USER}`;
}

/** Runs a check with another account's rights, so that the kernel answers for modes, ACLs and parent folders alike. */
export function asAccount<T>(account: Account | User | undefined, check: () => T): T {
  if (!account) return check();
  const [gid, groups] = [process.getegid!(), process.getgroups!()];
  joinGroups(account);
  try {
    process.setegid!(account.gid);
    process.seteuid!(account.uid);
    return check();
  } finally {
    process.seteuid!(0);
    process.setegid!(gid);
    process.setgroups!(groups);
  }
}

/** `findObstacle` says what would keep the current account from serving. A `known` one cannot be looked for just now. */
export function chooseIdentity(
  { DROP_PRIVILEGES, WORKER_SANDBOX }: Settings,
  findObstacle: () => string | undefined,
  known: string | undefined,
  findings: Findings,
): Identity {
  if (process.geteuid!() !== 0 || DROP_PRIVILEGES === false) return {};

  const account = nobody();
  let obstacle: string;
  try {
    const found = asAccount(account, findObstacle);
    if (found === undefined && known === undefined) return { account };
    obstacle =
      known ?? `The user nobody ${found}. Name a user who can with ${suggestDropToUser()}, or change its permissions`;
  } catch (error) {
    obstacle = `Cannot switch to the user nobody (${reason(error)}). Start the server as an ordinary user`;
  }

  if (WORKER_SANDBOX)
    findings.errors.push({ text: `WORKER_SANDBOX=true cannot be met: ${obstacle}.`, origin: ['WORKER_SANDBOX'] });
  else if (DROP_PRIVILEGES)
    findings.errors.push({ text: `DROP_PRIVILEGES=true cannot be met: ${obstacle}.`, origin: ['DROP_PRIVILEGES'] });
  else findings.warnings.push(`Serving as root. ${obstacle}. To accept this, set DROP_PRIVILEGES=false instead.`);
  return { obstacle };
}

export function mayListenOn(port: number): boolean {
  const firstFreePort = Number(readOrEmpty('/proc/sys/net/ipv4/ip_unprivileged_port_start') || 1024);
  if (port === 0 || port >= firstFreePort) return true;
  const capabilities = /^CapEff:\s*(\w+)/m.exec(readOrEmpty('/proc/self/status'))?.[1] ?? '0';
  return (BigInt(`0x${capabilities}`) & CAP_NET_BIND_SERVICE) !== 0n;
}
