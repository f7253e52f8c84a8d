// Small pieces that every screen uses.
import { useSignal } from '@preact/signals'
import { type LucideIcon, X } from 'lucide-preact'
import type { ComponentChildren, ComponentProps } from 'preact'
import { useEffect, useId, useLayoutEffect, useRef } from 'preact/hooks'
import { dialog } from '../page/app.ts'
import { explain } from '../page/notices.ts'
import type { Person } from '../protocol.ts'

const GRAPHEMES = new Intl.Segmenter()

export const initialOf = (name: string): string =>
  GRAPHEMES.segment(name).containing(0)?.segment.toUpperCase() ?? '?'

export function Avatar({ person, showsPresence }: { person: Person; showsPresence?: boolean }) {
  return (
    <span
      class={`avatar color-${person.color}`}
      data-online={showsPresence && person.online}
      aria-hidden="true"
    >
      {initialOf(person.label)}
    </span>
  )
}

type IconButtonProps = { icon: LucideIcon; label: string } & Omit<ComponentProps<'button'>, 'icon'>

export function IconButton({ icon: Icon, label, ...rest }: IconButtonProps) {
  return (
    <button type="button" class="icon-button" aria-label={label} title={label} {...rest}>
      <Icon aria-hidden="true" />
    </button>
  )
}

export function Badge({ unread, isUrgent }: { unread: number; isUrgent?: boolean }) {
  if (unread === 0) return null
  return (
    <span class={isUrgent ? 'badge urgent' : 'badge'}>
      {unread > 99 ? '99+' : unread}
      <span class="unseen"> unread{isUrgent && ', for you'}</span>
    </span>
  )
}

interface ModalProps {
  class: string
  label: string
  onClose(): void
  children: ComponentChildren
}

/** The browser's own dialog, which keeps the focus inside, gives it back, and closes at Escape. */
export function Modal({ label, onClose, children, ...rest }: ModalProps) {
  const element = useRef<HTMLDialogElement>(null)
  const pressed = useRef<EventTarget | null>(null)
  useLayoutEffect(() => {
    const shown = element.current
    shown?.showModal()
    return () => shown?.close()
  }, [])
  return (
    // biome-ignore lint/a11y/useKeyWithClickEvents: a click on the backdrop does what Escape does
    <dialog
      ref={element}
      class={rest.class}
      aria-label={label}
      onCancel={(event) => event.target === event.currentTarget && onClose()}
      onPointerDown={(event) => (pressed.current = event.target)}
      onClick={(event) =>
        event.target === event.currentTarget && pressed.current === event.target && onClose()
      }
    >
      {children}
    </dialog>
  )
}

export const closeDialog = (): void => {
  dialog.value = undefined
}

export function Sheet(props: { title: string; isWide?: boolean; children: ComponentChildren }) {
  return (
    <Modal class={props.isWide ? 'sheet wide' : 'sheet'} label={props.title} onClose={closeDialog}>
      <div class="sheet-head">
        <h2 dir="auto">{props.title}</h2>
        <IconButton icon={X} label="Close" onClick={closeDialog} />
      </div>
      <div class="sheet-body stack">{props.children}</div>
    </Modal>
  )
}

type FieldProps = { label: string; hint?: string } & Pick<
  ComponentProps<'input'>,
  | 'name'
  | 'defaultValue'
  | 'value'
  | 'placeholder'
  | 'maxLength'
  | 'required'
  | 'autofocus'
  | 'onInput'
  | 'readOnly'
>

export function Field({ label, hint, ...input }: FieldProps) {
  const id = useId()
  return (
    <div class="field">
      <label for={id}>{label}</label>
      <input
        id={id}
        type="text"
        autocomplete="off"
        spellcheck={false}
        aria-describedby={hint && `${id}-hint`}
        {...input}
      />
      {hint && <small id={`${id}-hint`}>{hint}</small>}
    </div>
  )
}

export function Tick(props: { name: string; label: string; isOn?: boolean }) {
  return (
    <label class="tick">
      <input type="checkbox" name={props.name} defaultChecked={props.isOn} />
      {props.label}
    </label>
  )
}

/** What was filled in. The button that was pressed is `action`, and a ticked box is not empty. */
export type Values = (name: string) => string

interface FormProps {
  class?: string
  onSubmit(values: Values): Promise<unknown>
  children: ComponentChildren
}

/** A form that is submitted once at a time, and shows why it failed with what was typed still in place. */
export function Form({ onSubmit, children, ...rest }: FormProps) {
  const isBusy = useSignal(false)
  const failure = useSignal('')
  async function submit(form: HTMLFormElement, button: HTMLElement | null): Promise<void> {
    if (isBusy.value) return
    const data = new FormData(form, button)
    isBusy.value = true
    failure.value = ''
    await onSubmit((name) => String(data.get(name) ?? '').trim()).catch(
      (error) => (failure.value = explain(error)),
    )
    isBusy.value = false
  }
  return (
    <form
      class={rest.class ?? 'stack'}
      aria-busy={isBusy.value}
      onSubmit={(event) => {
        event.preventDefault()
        void submit(event.currentTarget, event.submitter)
      }}
    >
      {children}
      {failure.value && (
        <p class="failure" role="alert">
          {failure.value}
        </p>
      )}
    </form>
  )
}

/** Reads something from the worker, again whenever an input changes. The last value stays until the next comes. */
export function useLoaded<T>(
  load: () => Promise<T> | undefined,
  inputs: unknown[],
): { value?: T; failure?: string } {
  const state = useSignal<{ value?: T; failure?: string }>({})
  useEffect(() => {
    let isCurrent = true
    const settle = (next: typeof state.value) => {
      if (isCurrent) state.value = next
    }
    Promise.resolve(load()).then(
      (value) => settle({ value }),
      (error) => settle({ failure: explain(error) }),
    )
    return () => {
      isCurrent = false
    }
  }, inputs)
  return state.value
}
