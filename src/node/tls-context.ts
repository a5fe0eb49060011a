import type { SecureContext } from 'node:tls';
import { loadCrypto, loadTls } from './lazy-modules';

export interface KeyPair {
  /** Both in PEM form. */
  cert: string;
  key: string;
  keyType?: string;
}

/** Only those with forward secrecy and authenticated encryption. */
const CIPHERS =
  'TLS_AES_128_GCM_SHA256:TLS_AES_256_GCM_SHA384:TLS_CHACHA20_POLY1305_SHA256:ECDHE+AESGCM:ECDHE+CHACHA20';

/** By Node's names for the types of key. */
const SIGNATURES: Record<string, string> = {
  ec: 'ecdsa_secp256r1_sha256:ecdsa_secp384r1_sha384:ecdsa_secp521r1_sha512',
  ed25519: 'ed25519',
  ed448: 'ed448',
  'rsa-pss': 'rsa_pss_pss_sha256:rsa_pss_pss_sha384:rsa_pss_pss_sha512',
  rsa: 'rsa_pss_rsae_sha256:rsa_pss_rsae_sha384:rsa_pss_rsae_sha512:rsa_pkcs1_sha256:rsa_pkcs1_sha384:rsa_pkcs1_sha512',
};

/** Each context draws its own key for session tickets. One that `yields` gives way to any that SNI chooses. */
export function createContext({ cert, key, keyType }: KeyPair, yields = false): SecureContext {
  // Our order of ciphers counts, except that a client with no hardware for AES may ask for ChaCha20.
  const { SSL_OP_NO_RENEGOTIATION, SSL_OP_CIPHER_SERVER_PREFERENCE, SSL_OP_PRIORITIZE_CHACHA } = loadCrypto().constants;
  const secureOptions = SSL_OP_NO_RENEGOTIATION | SSL_OP_CIPHER_SERVER_PREFERENCE | SSL_OP_PRIORITIZE_CHACHA;
  const options = { cert, key, ciphers: CIPHERS, minVersion: 'TLSv1.2', secureOptions } as const;
  return loadTls().createSecureContext({ ...options, ...(yields && lastInLine(keyType)) });
}

/**
 * A certificate that SNI chooses replaces the first only if its key is of the same type. Otherwise OpenSSL has both, and
 * goes by the order of signatures and ciphers. This puts one type last.
 */
function lastInLine(type = ''): { sigalgs: string; ciphers: string } {
  const types = Object.keys(SIGNATURES).sort((a, b) => Number(a === type) - Number(b === type));
  return {
    sigalgs: types.map((it) => SIGNATURES[it]).join(':'),
    ciphers: `${CIPHERS}:+${type.startsWith('rsa') ? 'aRSA' : 'aECDSA'}`,
  };
}
