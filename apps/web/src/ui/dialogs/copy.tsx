import { useSignal } from '@preact/signals'
import { Check, Copy } from 'lucide-preact'
import { useId, useRef } from 'preact/hooks'

/** A text to copy. A page served over plain HTTP has no `navigator.clipboard`, and copies the selection. */
export function CopyField({ label, text }: { label: string; text: string }) {
  const id = useId()
  const field = useRef<HTMLInputElement>(null)
  const copied = useSignal('')
  async function copy(): Promise<void> {
    field.current?.select()
    const isWritten = await navigator.clipboard?.writeText(text).then(
      () => true,
      () => false,
    )
    if (isWritten || document.execCommand('copy')) copied.value = text
  }
  const isCopied = copied.value === text
  return (
    <div class="field">
      <label for={id}>{label}</label>
      <div class="inline">
        <input
          ref={field}
          id={id}
          class="mono"
          type="text"
          readOnly
          value={text}
          onFocus={(event) => event.currentTarget.select()}
        />
        <button type="button" class="button" aria-live="polite" onClick={copy}>
          {isCopied ? <Check aria-hidden="true" /> : <Copy aria-hidden="true" />}
          {isCopied ? 'Copied' : 'Copy'}
        </button>
      </div>
    </div>
  )
}
