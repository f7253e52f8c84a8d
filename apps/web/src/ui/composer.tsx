import { inert } from '@cable/commands'
import { formatSize } from '@cable/files'
import { Paperclip, SendHorizontal, X } from 'lucide-preact'
import { useEffect, useRef } from 'preact/hooks'
import { fileRequests } from '../page/app.ts'
import { notify, report } from '../page/notices.ts'
import type { Timeline } from '../page/timeline.ts'
import { describeProgress } from './attachment.tsx'
import { CompletionList, useCompletions } from './completions.tsx'
import { useCabal } from './context.ts'
import { Draft } from './draft.ts'
import { IconButton } from './parts.tsx'

/** Wire 6.2.2. */
const MAX_TEXT_BYTES = 4096
const COUNTED_FROM = 3600
const NO_DIRECT_FILES = 'Files can be shared only in channels, where every member can read them.'
/** On a touch screen, Enter makes a new line, and the focus would bring up the keyboard uninvited. */
const hasKeyboard = !matchMedia('(pointer: coarse)').matches

export function Composer({ timeline: { place } }: { timeline: Timeline }) {
  const cabal = useCabal()
  const draft = Draft.of(cabal, place)
  const field = useRef<HTMLTextAreaElement>(null)
  const chooser = useRef<HTMLInputElement>(null)
  const text = draft.text.value
  const bytesLeft = MAX_TEXT_BYTES - new TextEncoder().encode(text).length
  const name =
    place.channel === undefined
      ? cabal.label(place.partner)
      : `#${inert(cabal.channel.value?.name ?? place.channel)}`
  const completions = useCompletions(place, (written, caret) => {
    draft.text.value = written
    if (field.current) field.current.value = written
    field.current?.setSelectionRange(caret, caret)
  })

  function attach(files: FileList | null | undefined): boolean {
    if (!files?.length) return false
    cabal.isGuessing = false
    if (place.channel === undefined) notify(NO_DIRECT_FILES)
    else draft.files.value = [...draft.files.value, ...files]
    field.current?.focus()
    return true
  }

  function send(event: Event): void {
    event.preventDefault()
    completions.dismiss()
    field.current?.focus()
    void draft.send(cabal, place)
  }

  function press(event: KeyboardEvent): void {
    // Enter also ends the composing of a character; Safari says so only by the key code.
    if (event.isComposing || event.keyCode === 229) return
    if (completions.press(event, draft.text.value)) event.preventDefault()
    else if (event.key === 'Enter' && !event.shiftKey && hasKeyboard) send(event)
    else if (event.key === 'Escape') draft.reply.value = undefined
  }

  function type({ value, selectionStart }: HTMLTextAreaElement): void {
    // From here on, the channel must not change under the user's hands.
    cabal.isGuessing = false
    draft.text.value = value
    completions.update(value, selectionStart).catch(report)
  }

  useEffect(() => {
    const stop = new AbortController()
    const { signal } = stop
    const hasFiles = (event: DragEvent) => event.dataTransfer?.types.includes('Files')
    addEventListener('dragover', (event) => hasFiles(event) && event.preventDefault(), { signal })
    addEventListener('drop', (event) => attach(event.dataTransfer?.files) && event.preventDefault(), {
      signal,
    })
    fileRequests.addEventListener('choose', () => chooser.current?.click(), { signal })
    if (hasKeyboard && !document.activeElement?.matches('input')) field.current?.focus()
    return () => stop.abort()
  }, [])

  return (
    <form class="composer" onSubmit={send}>
      <Reply draft={draft} />
      <div class="box">
        <CompletionList completions={completions} />
        <Enclosures draft={draft} />
        {place.channel !== undefined && (
          <IconButton icon={Paperclip} label="Attach files" onClick={() => chooser.current?.click()} />
        )}
        <input
          ref={chooser}
          type="file"
          multiple
          hidden
          onChange={({ currentTarget }) => {
            attach(currentTarget.files)
            currentTarget.value = ''
          }}
        />
        {/* A hidden copy of the text gives the field its height. */}
        <div class="grow" data-text={text}>
          <textarea
            ref={field}
            rows={1}
            dir="auto"
            value={text}
            aria-label={`Message ${name}`}
            placeholder={`Message ${name}`}
            aria-autocomplete="list"
            aria-controls={completions.candidates.length > 0 ? 'completions' : undefined}
            aria-activedescendant={
              completions.candidates.length > 0 ? `completion-${completions.chosen}` : undefined
            }
            onInput={(event) => type(event.currentTarget)}
            onKeyDown={press}
            onBlur={completions.dismiss}
            onPaste={(event) => attach(event.clipboardData?.files) && event.preventDefault()}
          />
        </div>
        {bytesLeft < MAX_TEXT_BYTES - COUNTED_FROM && (
          <small class={bytesLeft < 0 ? 'counter failure' : 'counter'} title="Bytes left">
            {bytesLeft}
          </small>
        )}
        <IconButton
          type="submit"
          class="icon-button send"
          icon={SendHorizontal}
          label="Send"
          disabled={text.trim() === '' && draft.files.value.length === 0}
        />
      </div>
    </form>
  )
}

function Reply({ draft }: { draft: Draft }) {
  const reply = draft.reply.value
  return (
    <div role="status">
      {reply && (
        <div class={reply.isError ? 'reply error' : 'reply'}>
          {/* biome-ignore lint/a11y/noNoninteractiveTabindex: what scrolls must be within reach of the keyboard */}
          <pre tabIndex={0}>
            {reply.isError ? reply.lines : reply.lines.map((line) => <span>{line}</span>)}
          </pre>
          <IconButton icon={X} label="Dismiss" onClick={() => (draft.reply.value = undefined)} />
        </div>
      )}
    </div>
  )
}

/** The files that the next Enter will share, and the one that is being shared. */
function Enclosures({ draft }: { draft: Draft }) {
  const cabal = useCabal()
  const upload = cabal.upload.value
  const files = draft.files.value
  if (!upload && files.length === 0) return null
  return (
    <ul class="enclosures" aria-label="Attached files">
      {upload && (
        <li>
          <bdi class="clip">{inert(upload.name)}</bdi> <small>{describeProgress(upload)}</small>
          <IconButton icon={X} label="Stop sharing" onClick={() => cabal.session.transfers.cancel()} />
        </li>
      )}
      {files.map((file) => (
        <li key={file}>
          <bdi class="clip">{inert(file.name)}</bdi> <small>{formatSize(file.size)}</small>
          <IconButton
            icon={X}
            label={`Remove ${inert(file.name)}`}
            onClick={() => (draft.files.value = files.filter((one) => one !== file))}
          />
        </li>
      ))}
    </ul>
  )
}
