import { toText } from '../core/http/bytes';
import type { Answer } from '../core/messages';
import { CAUSES, type Explanation } from '../core/files/refusals';
import type { Logger } from './logger';

const STATUSES: Partial<Record<number, string>> = {
  400: 'the request is malformed',
  401: 'the user name or the password is missing or wrong',
  404: 'nothing is there',
  405: 'the method is neither GET nor HEAD',
  410: 'a rule in _redirects says that it has gone',
  412: 'the file is not the version that the client named',
  414: 'the request line is too long',
  416: 'the range lies past the end of the file',
  429: 'its address has sent too many wrong passwords',
  431: 'the head is too long',
};

/** Tells the owner why a request was refused, or what its listing lacks. */
export function explain(request: string, { status, cause, omissions = [] }: Answer, log: Logger): void {
  for (const [why, name] of omissions) {
    const { reason, remedy } = CAUSES[why];
    log.warnSparingly(
      `omitted ${why}`,
      `Left "${toText(name)}" out of the listing for ${request}: ${reason}. ${remedy ?? ''}`,
    );
  }

  const { reason, remedy }: Partial<Explanation> = cause ? CAUSES[cause] : { reason: STATUSES[status] };
  if (!reason) return;
  const message = `Refused ${request} with ${status}: ${reason}.`;
  log.debug(message);
  if (remedy) log.warnSparingly(reason, `${message} ${remedy}`);
}
