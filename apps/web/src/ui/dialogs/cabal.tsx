import { formatSize } from '@cable/files'
import { useSignal } from '@preact/signals'
import { cabals, dialog, type Entrance, entrance, peer, show, unread } from '../../page/app.ts'
import { isStorageFull, report } from '../../page/notices.ts'
import { askToPersist, isPersistent, theme } from '../../page/preferences.ts'
import { useCabal } from '../context.ts'
import { Badge, closeDialog, Field, Form, initialOf, Sheet, useLoaded, type Values } from '../parts.tsx'

const THEMES = { system: 'System', light: 'Light', dark: 'Dark' }

export function CabalsDialog() {
  const cabal = useCabal()
  function enter(how: Entrance): void {
    dialog.value = undefined
    entrance.value = how
  }
  return (
    <Sheet title="Your cabals">
      <ul class="choices">
        {cabals.value.map(({ id, name }) => (
          <li key={id}>
            <button
              type="button"
              class="item"
              aria-current={id === cabal.id}
              onClick={() => (id === cabal.id ? closeDialog() : show(id).catch(report))}
            >
              <span class="emblem" aria-hidden="true">
                {initialOf(name)}
              </span>
              <span class="clip">{name}</span>
              <Badge unread={unread.value.get(id) ?? 0} />
            </button>
          </li>
        ))}
      </ul>
      <div class="actions">
        <button type="button" class="button" onClick={() => enter({ mode: 'join', invite: '' })}>
          Join a cabal
        </button>
        <button type="button" class="button" onClick={() => enter({ mode: 'create', name: '' })}>
          Create a cabal
        </button>
      </div>
    </Sheet>
  )
}

export function SettingsDialog() {
  const cabal = useCabal()
  const userName = cabal.person(cabal.self).name
  const cabalName = cabals.value.find(({ id }) => id === cabal.id)?.name
  async function save(values: Values): Promise<void> {
    if (values('user') !== userName) await cabal.session.cabal.setName(values('user'))
    if (values('cabal') !== cabalName) await peer.rename(cabal.id, values('cabal'))
    closeDialog()
  }
  return (
    <Sheet title="Settings">
      <Form onSubmit={save}>
        <Field label="Your name" name="user" maxLength={32} required defaultValue={userName} />
        <Field label="Name for the cabal" name="cabal" maxLength={40} required defaultValue={cabalName} />
        <div class="actions">
          <button type="submit" class="button primary">
            Save
          </button>
        </div>
      </Form>
      <h3 class="overline">Appearance</h3>
      <div class="segments">
        {Object.entries(THEMES).map(([name, label]) => (
          <button
            key={name}
            type="button"
            aria-pressed={theme.value === name}
            onClick={() => (theme.value = name)}
          >
            {label}
          </button>
        ))}
      </div>
      <h3 class="overline">Storage</h3>
      <Storage />
      <details>
        <summary>Forget this cabal</summary>
        <Form onSubmit={() => peer.forget(cabal.id)}>
          <p class="soft">
            This removes its posts and your identity in it from this browser, and cannot be undone. If you
            join again you are a new user, who cannot read your old direct messages.
          </p>
          <button type="submit" class="button danger">
            Forget it
          </button>
        </Form>
      </details>
    </Sheet>
  )
}

function Storage() {
  const cabal = useCabal()
  const cleanings = useSignal(0)
  const { usage, quota } = useLoaded(() => navigator.storage?.estimate(), [cleanings.value]).value ?? {}
  async function clean(): Promise<void> {
    await cabal.session.transfers.releaseOthers(cabal.self)
    isStorageFull.value = false
    cleanings.value++
  }
  return (
    <Form onSubmit={clean}>
      <p class="soft" role="status">
        {usage !== undefined && quota !== undefined && `${formatSize(usage)} used of ${formatSize(quota)}. `}
        {isPersistent.value
          ? 'The browser has promised to keep it.'
          : 'The browser has not promised to keep it, and may clear your key and messages when space runs short.'}
      </p>
      <div class="actions">
        {!isPersistent.value && navigator.storage && (
          <button type="button" class="button" onClick={askToPersist}>
            Ask it to
          </button>
        )}
        <button type="submit" class="button">
          Remove downloaded files
        </button>
      </div>
    </Form>
  )
}
