/** Each name has the key that Unicode's CaseFolding.txt (statuses C and F) gives it, in NFC. */
const KEYS: [name: string, folded: string, spellings: string[]][] = [
  ['ASCII, the example of wire 5.4.1', 'cabal', ['cabal', 'cAbAL']],
  ['composed and decomposed accents', 'caf\u00e9', ['CAF\u00c9', 'cafe\u0301', 'CAFE\u0301']],
  ['accents count', 'cafe', ['Cafe']],
  ['sharp s', 'strasse', ['Stra\u00dfe', 'STRA\u1e9eE', 'STRASSE']],
  ['final sigma', '\u03bf\u03b4\u03bf\u03c3', ['\u039f\u0394\u039f\u03a3', '\u03bf\u03b4\u03bf\u03c2']],
  ['I, whatever the locale', 'i', ['I', 'i']],
  ['dotless i is a letter of its own', '\u0131', ['\u0131']],
  ['I with a dot keeps it', 'i\u0307', ['\u0130', 'I\u0307']],
  ['a ligature', 'fin', ['\ufb01n', 'FIN']],
  ['the Kelvin sign', 'k', ['\u212a', 'K']],
  ['the micro sign', '\u03bc', ['\u00b5', '\u039c']],
  ['a title-case digraph', '\u01c6', ['\u01c4', '\u01c5']],
  ['Cherokee folds to upper case', '\u13a0', ['\u13a0', '\uab70']],
  ['beyond 16 bits: Deseret', '\u{10428}', ['\u{10400}', '\u{10428}']],
  ['marks are put in order before folding', '\u03ac\u03b9', ['\u1fb4', '\u03b1\u0345\u0301', '\u0386\u0399']],
  ['full-width letters are not ASCII', '\uff41', ['\uff21', '\uff41']],
  ['spaces count', ' cabal ', [' Cabal ']],
]

export function channelNames() {
  return { cases: KEYS.map(([name, folded, spellings]) => ({ name, spellings, folded })) }
}
