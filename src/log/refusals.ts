import type { Answer } from '../ipc';
import { CAUSES, type Explanation } from '../site/refusals';

const STATUSES: Partial<Record<number, string>> = {
  400: 'the request is malformed',
  401: 'the user name or the password is missing or wrong',
  404: 'nothing is there',
  405: 'the method is neither GET nor HEAD',
  410: 'a rule in _redirects says that it has gone',
  412: 'the file is not the version that the client named',
  414: 'the request line is too long',
  416: 'the range lies past the end of the file',
  431: 'the head is too long',
};

export function explainRefusal({ status, cause }: Answer): Explanation | undefined {
  if (cause) return CAUSES[cause];
  const reason = STATUSES[status];
  return reason === undefined ? undefined : { reason };
}
