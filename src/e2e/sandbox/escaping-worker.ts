// The script of a worker that has been taken over. It starts as the real one does, and then tries what
// "GET /<way>?<target>" tells it to.
import { CLIENT } from '../../core/messages';
import { Channel } from '../../worker/sandboxed/channel';
import { confine, tryLayer } from '../../worker/sandboxed/confinement';
import { firstArgument, native } from '../../worker/sandboxed/native';

function obey() {
  // Tried just before each read of the channel, so the last shows what held before the client's bytes came in.
  let readBeforeTheJob;
  const { receive } = native;
  native.receive = (fd) => {
    readBeforeTheJob = native.attempt('read', '/etc/passwd');
    return receive(fd);
  };

  const channel = new Channel(native);
  confine(channel);
  const { path, query } = channel.receive().request.target;
  const [way, target] = [path.slice(1), query.slice(1)];
  let result;
  if (way === 'read-early') result = readBeforeTheJob;
  else result = native.attempt(way, target);

  channel.send({ type: 'answering', answer: { status: 200 } });
  native.write(CLIENT, native.pack(`HTTP/1.0 200 OK\r\n\r\n${result}`));
  channel.send({ type: 'done', bodyBytes: result.length, allBytes: 19 + result.length, complete: true });
}

if (firstArgument === undefined) {
  obey();
} else if (firstArgument === 'victim') {
  native.attempt('invite-tracers', '');
  native.write(1, native.pack('waiting'));
  for (;;) native.poll(-1, -1, -1);
} else {
  tryLayer(firstArgument);
}
native.exit(0);
