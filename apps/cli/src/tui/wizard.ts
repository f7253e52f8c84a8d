import { type Invite, parseInvite } from '@cable/codec'
import { inert } from '@cable/commands'
import { CliError, explain } from '../errors.ts'
import { DISCOVERY_NOTES } from '../host/invites.ts'
import { Editor } from './editor.ts'
import type { Setup } from './protocol.ts'
import type { Key } from './terminal/keys.ts'
import type { Frame } from './terminal/paint.ts'
import { type Choice, type Question, questionFrame } from './view/question.ts'
import type { Size } from './view/text.ts'

const MAX_NAME_LENGTH = 32
const WELCOME = 'Welcome to cable'

interface Step extends Question {
  /** What the input holds at first. */
  text?: string
  /** Gives the next step, or nothing after the last. Throws to refuse the answer. */
  answer(text: string, choice: number): Step | undefined
}

export interface WizardOptions {
  /** What is known already. Without `invite` or `creating`, the user is asked which they want. */
  known: { invite?: Invite; creating?: boolean; cabalName?: string }
  /** Shown with the first question. */
  warning?: string
  finish(setup: Setup): Promise<void>
  cancel(): void
  changed(): void
}

const discoveryNote = (names: Invite['discover']): string =>
  names.map((name) => `${name.toUpperCase()} ${DISCOVERY_NOTES[name]}`).join('\n')

const DISCOVERY: (Choice & { discover: Invite['discover'] })[] = [
  {
    label: 'By address only',
    discover: [],
    note: 'Your invite names your address, which the others must be able to reach. Nobody else learns anything.',
  },
  { label: 'On the local network', discover: ['lan'], note: discoveryNote(['lan']) },
  { label: 'Anywhere, through a public DHT', discover: ['dht'], note: discoveryNote(['dht']) },
  {
    label: 'Both',
    discover: ['dht', 'lan'],
    note: 'The local network and the DHT, with what each gives away.',
  },
]

/** The few questions that create or join a cabal. Nothing is saved before the last is answered. */
export class Wizard {
  readonly #options: WizardOptions
  readonly #setup: Setup
  readonly #editor = new Editor()
  readonly #earlier: Step[] = []
  #step: Step
  #choice = 0
  #problem: string | undefined
  #finishing = false

  constructor(options: WizardOptions) {
    const { invite, creating, cabalName } = options.known
    this.#options = options
    this.#problem = options.warning
    this.#setup = { invite, cabalName, userName: '', discover: [] }
    if (cabalName) this.#step = this.#askUserName()
    else this.#step = creating || invite ? this.#askCabalName() : this.#askWhich()
    this.#show(this.#step)
  }

  /** Whether the last answer is being saved. */
  get isFinishing(): boolean {
    return this.#finishing
  }

  press(key: Key): void {
    const choices = this.#step.choices?.length ?? 0
    this.#problem = undefined
    if (key.name === 'ctrl-c') this.#options.cancel()
    else if (key.name === 'escape') this.#back()
    else if (key.name === 'enter') this.#answer()
    else if (choices === 0) this.#editor.press(key)
    else if (key.name === 'up') this.#choice = (this.#choice + choices - 1) % choices
    else if (key.name === 'down' || key.name === 'tab') this.#choice = (this.#choice + 1) % choices
    else if (Number(key.text) >= 1 && Number(key.text) <= choices)
      this.#choice = Math.floor(Number(key.text)) - 1
    else if (key.name === 'paste' && this.#step.title === WELCOME) this.#advance(this.#askInvite(key.text))
  }

  frame(size: Size): Frame {
    const problem = this.#problem && inert(this.#problem)
    const keys = this.#finishing
      ? 'One moment…'
      : `Enter: go on   Esc: ${this.#earlier.length > 0 ? 'back' : 'cancel'}`
    return questionFrame(this.#step, { editor: this.#editor, choice: this.#choice, problem, keys }, size)
  }

  #show(step: Step): void {
    this.#step = step
    this.#choice = 0
    this.#editor.set(step.text ?? '')
  }

  #advance(next: Step): void {
    this.#earlier.push({ ...this.#step, text: this.#editor.text })
    this.#show(next)
  }

  #back(): void {
    const step = this.#earlier.pop()
    if (step) this.#show(step)
    else this.#options.cancel()
  }

  async #answer(): Promise<void> {
    try {
      const next = this.#step.answer(this.#editor.text.trim(), this.#choice)
      if (next) return this.#advance(next)
      this.#finishing = true
      await this.#options.finish(this.#setup)
    } catch (error) {
      this.#problem = explain(error)
      this.#finishing = false
      this.#options.changed()
    }
  }

  #askWhich(): Step {
    return {
      title: WELCOME,
      explanation:
        'Private group chat, peer to peer. A group is called a cabal. It needs no server and no account.',
      choices: [{ label: 'Create a cabal' }, { label: 'Join one with an invite' }],
      answer: (_, choice) => {
        this.#setup.invite = undefined
        return choice === 0 ? this.#askCabalName() : this.#askInvite()
      },
    }
  }

  #askInvite(text?: string): Step {
    return {
      title: 'Paste the invite',
      explanation: 'It starts with cabal:// and any member can make one, with /invite.',
      text: text?.trim(),
      answer: (typed) => {
        // Copying from a narrow window breaks it into lines.
        this.#setup.invite = parseInvite(typed.replace(/\s*\n\s*/g, ''))
        return this.#askCabalName()
      },
    }
  }

  #askCabalName(): Step {
    return {
      title: 'What do you call this cabal?',
      explanation: 'The name is only for you: it stays on this machine. Enter alone makes one up.',
      answer: (typed) => {
        this.#setup.cabalName = typed || undefined
        return this.#askUserName()
      },
    }
  }

  #askUserName(): Step {
    return {
      title: 'What should the others call you?',
      explanation: 'You can change it later, with /nick.',
      text: this.#setup.userName,
      answer: (typed) => {
        const { length } = [...typed]
        if (length > MAX_NAME_LENGTH) {
          throw new CliError(`A name has at most ${MAX_NAME_LENGTH} characters, and this one has ${length}.`)
        }
        this.#setup.userName = typed
        return this.#setup.invite ? this.#askTerms(this.#setup.invite) : this.#askDiscovery()
      },
    }
  }

  #askDiscovery(): Step {
    return {
      title: 'How should members find each other?',
      choices: DISCOVERY,
      answer: (_, choice) => {
        this.#setup.discover = DISCOVERY[choice]?.discover ?? []
        return undefined
      },
    }
  }

  /** An invite can turn on discovery and name moderators, and the user should know before it does. */
  #askTerms({ discover, seed }: Invite): Step | undefined {
    this.#setup.discover = discover
    if (discover.length + seed.length === 0) return undefined
    const trusted = seed.map(({ publicKey, role }) => `${publicKey.slice(0, 8)} (${role})`).join(', ')
    const without = { label: 'Join without discovery', note: 'Only addresses will be dialled.' }
    return {
      title: 'What this invite asks',
      explanation:
        trusted && `To let ${trusted} hide and drop posts and block users for you, until you /revoke-seed.`,
      choices:
        discover.length > 0
          ? [{ label: 'Join with discovery', note: discoveryNote(discover) }, without]
          : [{ label: 'Join' }],
      answer: (_, choice) => {
        this.#setup.discover = choice === 0 ? discover : []
        return undefined
      },
    }
  }
}
