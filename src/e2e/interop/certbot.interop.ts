import { X509Certificate } from 'node:crypto';
import { appendFileSync, chmodSync, chownSync, readFileSync, statSync } from 'node:fs';
import { get } from 'node:https';
import { text } from 'node:stream/consumers';
import { selfSigned } from '../../harness/certificate';
import { Client } from '../../harness/client';
import { findPrograms } from '../../harness/programs';
import { freePort } from '../../harness/server-process';
import {
  basic,
  INSTALLER,
  recipeBlocks,
  requestHead,
  run,
  scratch,
  TestServer,
  until,
  WITHOUT_ROOT,
  writeFiles,
} from '../support';

const programs = findPrograms('certbot', 'pebble', 'pebble-challtestsrv');
const [BEFORE, AFTER] = recipeBlocks('HTTPS with certbot', 'ini');
const [GET_CERTIFICATE, RELOAD] = recipeBlocks('HTTPS with certbot', 'sh');
/** Stands in for the user and the group "nasmserver". */
const { uid = process.getuid(), gid = process.getgid() } = WITHOUT_ROOT;

/** A certificate authority on loopback, with a name server of its own that gives 127.0.0.1 for every name. */
async function startPebble(httpPort) {
  const cwd = scratch();
  const ca = selfSigned(cwd);
  const [acme, management, dns, dnsManagement, tlsPort] = await Promise.all([1, 2, 3, 4, 5].map(freePort));
  const nameServer = [
    '-dns01',
    `127.0.0.1:${dns}`,
    '-management',
    `127.0.0.1:${dnsManagement}`,
    '-defaultIPv6=',
    '-http01=',
    '-https01=',
    '-tlsalpn01=',
  ];
  await new TestServer([programs['pebble-challtestsrv'], ...nameServer]).allow(/./).accepting(dnsManagement);

  const addresses = { listenAddress: `127.0.0.1:${acme}`, managementListenAddress: `127.0.0.1:${management}` };
  writeFiles(cwd, {
    config: JSON.stringify({
      pebble: { ...addresses, certificate: 'fullchain.pem', privateKey: 'privkey.pem', httpPort, tlsPort },
    }),
  });
  const env = { PEBBLE_VA_NOSLEEP: '1', PEBBLE_WFE_NONCEREJECT: '0', PEBBLE_AUTHZREUSE: '0' };
  const pebble = new TestServer([programs.pebble, '-config', 'config', '-dnsserver', `127.0.0.1:${dns}`], { cwd, env });
  await (await pebble.allow(/./).accepting(management)).accepting(acme);

  const root = await text(
    await new Promise((resolve) => get(`https://127.0.0.1:${management}/roots/0`, { ca }, resolve)),
  );
  return { directory: `https://127.0.0.1:${acme}/dir`, trust: `${cwd}/fullchain.pem`, root };
}

test("the docs' recipe gets a first certificate and renews it, on an installed site with a password, and loses no request", async () => {
  const root = scratch();
  const [port, tlsPort] = [await freePort(), await freePort()];
  const local = (recipe) =>
    recipe
      .replace(/(?<=[ =])\/(opt|var)\//g, `${root}/$1/`)
      .replace('-g nasmserver', `-g ${gid}`)
      .replace('=80\n', `=${port}\n`)
      .replace('=443\n', `=${tlsPort}\n`);
  const config = `${root}/opt/nasmserver/config.cfg`;

  expect((await run([INSTALLER, '--root', root])).code).toBe(0);
  for (const path of [config, `${root}/var/log/nasmserver`, `${root}/var/log/nasmserver/request.log`])
    chownSync(path, uid, gid);
  appendFileSync(config, `BIND_ADDRESS=127.0.0.1\nAUTH_USER=ada\nAUTH_PASSWORD=secret\n${local(BEFORE)}`);
  const server = await new TestServer([`${root}/usr/local/bin/nasmserver`], { cwd: '/', ...WITHOUT_ROOT }).listening();

  const pebble = await startPebble(port);
  const state = ['config', 'work', 'logs'].map((name) => `--${name}-dir ${root}/certbot/${name}`).join(' ');
  const standIns = {
    sudo: 'exec "$@"',
    systemctl: `[ "$*" = "reload nasmserver" ] && kill -HUP ${server.pid}`,
    certbot: `exec ${programs.certbot} "$@" --server ${pebble.directory} ${state} -n --agree-tos --register-unsafely-without-email`,
  };
  const bin = scratch(
    Object.fromEntries(Object.entries(standIns).map(([name, line]) => [name, `#!/bin/sh\n${line}\n`])),
  );
  for (const name of Object.keys(standIns)) chmodSync(`${bin}/${name}`, 0o755);
  async function shell(script) {
    const reloads = server.stdout.split('Reloaded').length;
    const env = { PATH: `${bin}:${process.env.PATH}`, REQUESTS_CA_BUNDLE: pebble.trust };
    expect(await run(['sh', '-ec', script], { env })).toMatchObject({ code: 0 });
    await until(() => server.stdout.split('Reloaded').length > reloads);
  }

  const head = requestHead('/', { Host: 'example.org', Connection: 'close', ...basic('ada', 'secret') });
  const connectSecurely = () => Client.connectSecurely(tlsPort, { ca: pebble.root, servername: 'example.org' });
  const outcomes = new Set();
  let isOver = false;
  const visitor = (async () => {
    while (!isOver) {
      const plain = await server.raw(head);
      const secure = plain.status === 301 && (await (await (await connectSecurely()).send(head)).finish());
      outcomes.add(secure ? `${secure.status} by HTTPS` : `${plain.status}`);
    }
  })();

  async function servedSerial() {
    const { socket } = await connectSecurely();
    const { serialNumber } = socket.getPeerCertificate();
    socket.destroy();
    expect(serialNumber).toBe(
      new X509Certificate(readFileSync(`${root}/certbot/config/live/example.org/cert.pem`)).serialNumber,
    );
    return serialNumber;
  }
  try {
    await shell(local(GET_CERTIFICATE));
    appendFileSync(config, local(AFTER));
    await shell(RELOAD);
    const first = await servedSerial();
    await shell('certbot renew --force-renewal --no-random-sleep-on-renew');
    expect(await servedSerial()).not.toBe(first);
  } finally {
    isOver = true;
    await visitor;
  }
  expect([...outcomes]).toEqual(['200', '200 by HTTPS']);
  expect(statSync(`${root}/opt/nasmserver/tls/privkey.pem`).mode & 0o777).toBe(0o640);
}, 180_000);
