import { readFileSync } from 'node:fs';
import type { Certificate, Config } from '../config/config';
import type { Findings } from '../config/findings';
import type { Settings } from '../config/settings';
import type { Source } from '../config/sites';
import { reason } from '../core/errors';
import { loadCrypto } from '../node/lazy-modules';
import { createContext } from '../node/tls-context';
import type { Disks } from './disks';

/** What `cat` makes of a file that lacks its last line break. */
const JOINED_BLOCKS = /-----END [A-Z ]+-----[ \t]*-----BEGIN /;

const PAIR = ['TLS_CERT_FILE', 'TLS_KEY_FILE'];

/** A reload cannot turn HTTPS off, so it keeps the main certificate, or all of them, where it finds none. */
export function loadCertificates(
  main: Source,
  siteFiles: Source[],
  previous: Config | undefined,
  disks: Disks,
  findings: Findings,
): Certificate[] {
  const old = previous?.certificates ?? [];
  const load = (settings: Settings, hosts: string[], label?: string): Certificate | undefined => {
    const { TLS_CERT_FILE, TLS_KEY_FILE } = settings;
    const earlier = old.find(({ file }) => file === TLS_CERT_FILE);
    if (!earlier || ![TLS_CERT_FILE, TLS_KEY_FILE].some((path) => path && disks.isCutOff(path, settings.DOCUMENT_ROOT)))
      return loadCertificate(settings, hosts, disks, findings, label);
    findings.outages.push(`The disk of ${earlier.file} cannot be reached, so that certificate stays as it was.`);
    return { ...earlier, hosts };
  };
  const general = load(main.settings, []) ?? old.find(({ hosts }) => hosts.length === 0);
  const certificates = general ? [general] : [];

  const fileOf = new Map<string, string>();
  for (const { file, settings } of siteFiles) {
    const certificate = load(settings, settings.SITE_HOSTS, `${file}: `);
    if (!certificate) continue;
    certificates.push(certificate);
    for (const host of certificate.hosts) {
      const other = fileOf.get(host) ?? settings.TLS_CERT_FILE!;
      fileOf.set(host, other);
      const text = `${host} has two certificates, ${other} and ${settings.TLS_CERT_FILE}. A host can show only one.`;
      if (other !== settings.TLS_CERT_FILE) findings.errors.push({ text, origin: [] });
    }
  }
  return certificates.length > 0 ? certificates : old;
}

/** Undefined without TLS, or if the pair cannot be used, which is then among the errors. */
function loadCertificate(
  { TLS_CERT_FILE, TLS_KEY_FILE }: Settings,
  hosts: string[],
  disks: Disks,
  { errors, warnings }: Findings,
  label = '',
): Certificate | undefined {
  if (!TLS_CERT_FILE && !TLS_KEY_FILE) return undefined;
  if (!TLS_CERT_FILE || !TLS_KEY_FILE)
    return void errors.push({ text: `${label}HTTPS needs both TLS_CERT_FILE and TLS_KEY_FILE.`, origin: PAIR });

  const { createPrivateKey, X509Certificate } = loadCrypto();

  function read<T>(key: string, path: string, content: string, parse: (pem: string) => T): [string, T] | undefined {
    const fail = (problem: string): undefined =>
      void errors.push({ text: `${key}, ${path}, ${problem}.`, origin: [key] });
    let pem: string | undefined;
    try {
      pem = disks.at(path, (it) => readFileSync(it, 'utf8'));
      if (!JOINED_BLOCKS.test(pem)) return [pem, parse(pem)];
      return fail('has "-----END" and the next "-----BEGIN" on one line. Put a line break between the two blocks');
    } catch (error) {
      return fail(pem === undefined ? `cannot be read: ${reason(error)}` : `holds no ${content}`);
    }
  }
  const [cert, certificate] =
    read('TLS_CERT_FILE', TLS_CERT_FILE, 'certificate in PEM form', (pem) => new X509Certificate(pem)) ?? [];
  const [key, privateKey] =
    read('TLS_KEY_FILE', TLS_KEY_FILE, 'private key in PEM form without a passphrase', createPrivateKey) ?? [];
  if (!certificate || !privateKey) return undefined;
  if (!certificate.checkPrivateKey(privateKey)) {
    return void errors.push({
      text: `TLS_KEY_FILE, ${TLS_KEY_FILE}, is not the key of the first certificate in ${TLS_CERT_FILE}.`,
      origin: PAIR,
    });
  }
  if (Date.parse(certificate.validTo) < Date.now()) {
    warnings.push(`The certificate in ${TLS_CERT_FILE} expired on ${certificate.validTo}. Renew it, and send SIGHUP.`);
  }

  try {
    const pair = { cert: cert!, key: key!, keyType: privateKey.asymmetricKeyType };
    createContext(pair);
    return { ...pair, hosts, file: TLS_CERT_FILE, expires: Date.parse(certificate.validTo) };
  } catch (error) {
    return void errors.push({
      text: `The certificate in ${TLS_CERT_FILE} cannot be used: ${reason(error)}.`,
      origin: PAIR,
    });
  }
}
