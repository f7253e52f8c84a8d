import type { PublicKey } from '@cable/client'
import { colorIndex } from '@cable/commands'

/** The parameters of an SGR sequence: with colour, and under NO_COLOR. */
export interface Style {
  color: string
  plain: string
}

const style = (color: string, plain = ''): Style => ({ color, plain })
const BAR = '48;5;237'

/** Mid-tones of the 256-colour palette, which can be read on light and dark backgrounds alike. */
const NAME_COLORS = [33, 166, 35, 170, 37, 136, 99, 168, 70, 69, 173, 134]
const NAMES = NAME_COLORS.map((color) => style(`1;38;5;${color}`, '1'))

export const STYLES = {
  strong: style('1', '1'),
  faint: style('38;5;244', '2'),
  rule: style('38;5;240', '2'),
  accent: style('38;5;37'),
  heading: style('1;38;5;37', '1'),
  good: style('38;5;35'),
  warning: style('38;5;172'),
  error: style('1;38;5;167', '1'),
  alert: style('1;38;5;172', '1'),
  mention: style('38;5;16;48;5;179', '7'),
  selected: style('1;38;5;231;48;5;24', '1;7'),
  bar: style(`38;5;251;${BAR}`, '7'),
  barStrong: style(`1;38;5;231;${BAR}`, '1;7'),
  barGood: style(`38;5;114;${BAR}`, '7'),
  barWarning: style(`38;5;221;${BAR}`, '1;7'),
  /** The blocks are a code's light part, so a light terminal needs its colours turned round. */
  qr: style('38;5;231;48;5;16'),
}

export function nameStyle(publicKey: PublicKey): Style | undefined {
  return NAMES[colorIndex(publicKey, NAMES.length)]
}
