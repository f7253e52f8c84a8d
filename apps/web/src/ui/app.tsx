import { TriangleAlert, X } from 'lucide-preact'
import { useEffect } from 'preact/hooks'
import { current, dialog, entrance, startup, unread } from '../page/app.ts'
import { announcement, isStorageFull, toast } from '../page/notices.ts'
import { CabalContext, hasRoomForSidebar, isSidebarOpen, panel, useCabal } from './context.ts'
import { Dialogs } from './dialogs/index.tsx'
import { Logo, Welcome } from './entrance.tsx'
import { Panel } from './panel.tsx'
import { IconButton, Modal } from './parts.tsx'
import { PlaceView } from './place.tsx'
import { Sidebar } from './sidebar.tsx'

export function App() {
  const total = [...unread.value.values()].reduce((sum, count) => sum + count, 0)
  // The title goes into the browser's history, so it names no cabal and no channel.
  useEffect(() => {
    document.title = total > 0 ? `(${total > 99 ? '99+' : total}) Cable` : 'Cable'
  }, [total])
  return (
    <>
      <StorageWarning />
      <Screen />
      <Notices />
    </>
  )
}

function Screen() {
  const state = startup.value
  const cabal = current.value
  if (state !== 'started') {
    return (
      <main class="entrance">
        <Logo />
        {state === 'starting' ? (
          <p class="unseen" role="status">
            Starting
          </p>
        ) : (
          <p class="failure" role="alert">
            Cable cannot start in this browser. {state.failure}
          </p>
        )}
      </main>
    )
  }
  if (entrance.value || !cabal) return <Welcome key={JSON.stringify(entrance.value)} />
  return (
    <CabalContext.Provider key={cabal.id} value={cabal}>
      <Chat />
    </CabalContext.Provider>
  )
}

function onShortcut(event: KeyboardEvent): void {
  if (event.key !== 'k' || !(event.ctrlKey || event.metaKey) || dialog.peek()) return
  event.preventDefault()
  panel.value = 'search'
  document.querySelector<HTMLElement>('input[type=search]')?.focus()
}

function Chat() {
  const timeline = useCabal().timeline.value
  useEffect(() => {
    addEventListener('keydown', onShortcut)
    return () => removeEventListener('keydown', onShortcut)
  }, [])
  return (
    <div class="chat">
      {hasRoomForSidebar.value ? (
        <Sidebar />
      ) : (
        isSidebarOpen.value && (
          <Modal class="drawer left" label="Navigation" onClose={() => (isSidebarOpen.value = false)}>
            <Sidebar />
          </Modal>
        )
      )}
      {timeline && <PlaceView timeline={timeline} />}
      <Panel />
      <Dialogs />
    </div>
  )
}

function StorageWarning() {
  if (!isStorageFull.value) return null
  return (
    <div class="banner" role="alert">
      <TriangleAlert aria-hidden="true" />
      <p>
        <strong>This browser's storage is full.</strong> New messages cannot be saved; what was saved is safe.
        Free some disk space, or remove downloaded files in Settings.
      </p>
      <IconButton icon={X} label="Dismiss the warning" onClick={() => (isStorageFull.value = false)} />
    </div>
  )
}

function Notices() {
  const shown = toast.value
  return (
    <>
      <div class="unseen" aria-live="polite">
        {announcement.value}
      </div>
      <div class="toasts" role="status">
        {shown && (
          <div class={shown.isError ? 'toast error' : 'toast'}>
            <p>{shown.text}</p>
            <IconButton icon={X} label="Dismiss" onClick={() => (toast.value = undefined)} />
          </div>
        )}
      </div>
    </>
  )
}
