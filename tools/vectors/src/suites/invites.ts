import { arbitrary, type Fields } from '../model/fields.ts'
import { CABAL_KEY, keyOf } from '../model/users.ts'

const [ALEPH, BERT] = [keyOf('aleph'), keyOf('bert')]
const admin = { role: 'admin', public_key: ALEPH }
const mod = { role: 'mod', public_key: BERT }
const LINK = `cabal://${CABAL_KEY}`
const crowd = (size: number) => Array.from({ length: size }, (_, at) => arbitrary(`user ${at}`))

const invite = (name: string, canonical: boolean, text: string, fields: Fields = {}) => ({
  name,
  text,
  canonical,
  invite: { key: CABAL_KEY, peers: [], discover: [], seed: [], ...fields },
})

export function invites() {
  const peers = ['tcp://192.0.2.1:13333', 'wss://chat.example/cable']
  return {
    valid: [
      invite('a key alone', true, LINK),
      invite(
        'every parameter',
        true,
        `${LINK}?peer=${peers[0]}&peer=${peers[1]}&discover=dht,lan&admin=${ALEPH}&mod=${BERT}`,
        { peers, discover: ['dht', 'lan'], seed: [admin, mod] },
      ),
      invite('an IPv6 peer', true, `${LINK}?peer=tcp://%5B2001:db8::1%5D:13333`, {
        peers: ['tcp://[2001:db8::1]:13333'],
      }),
      invite('a bare key', false, CABAL_KEY),
      invite('upper case', false, LINK.toUpperCase()),
      invite(
        'pasted with brackets, a line break and a full stop',
        false,
        ` <${LINK.slice(0, 40)}\n${LINK.slice(40)}>.`,
      ),
      invite('a peer with no scheme', false, `${LINK}?peer=192.0.2.1:13333`, { peers: [peers[0]] }),
      invite('an unknown parameter', false, `${LINK}?colour=blue`),
      invite('a moderation seed in hex', false, `${LINK}?seed=00${ALEPH}01${BERT}`, { seed: [admin, mod] }),
    ],
    invalid: [
      ['a key of 63 digits', LINK.slice(0, -1)],
      ['a key that is not hex', `${LINK.slice(0, -1)}g`],
      ['another scheme', `https://${CABAL_KEY}`],
      ['a legacy:// peer, which would not be encrypted', `${LINK}?peer=legacy://192.0.2.1:13333`],
      ['a port above 65535', `${LINK}?peer=tcp://192.0.2.1:65536`],
      ['an unknown kind of discovery', `${LINK}?discover=pigeon`],
      ['one user in two roles', `${LINK}?admin=${ALEPH}&mod=${ALEPH}`],
    ].map(([name, text]) => ({ name, text })),
  }
}

/** Moderation 4.7.2. */
export function seeds() {
  return {
    valid: [
      { name: 'no roles', bytes: '', canonical: true, roles: [] },
      { name: 'an admin and a mod', bytes: `00${ALEPH}01${BERT}`, canonical: true, roles: [admin, mod] },
      { name: 'admin as 2, as in moderation 4.7.3', bytes: `02${ALEPH}`, canonical: false, roles: [admin] },
      {
        name: '16 roles',
        bytes: crowd(16)
          .map((key) => `01${key}`)
          .join(''),
        canonical: true,
        roles: crowd(16).map((key) => ({ role: 'mod', public_key: key })),
      },
    ],
    invalid: [
      {
        name: '17 roles',
        bytes: crowd(17)
          .map((key) => `01${key}`)
          .join(''),
      },
      { name: 'role 3', bytes: `03${ALEPH}` },
      { name: 'a key cut short', bytes: `00${ALEPH.slice(0, -2)}` },
    ],
  }
}
