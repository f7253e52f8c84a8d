import type { Sections } from '../program.ts'
import { chat } from '../tui/command.ts'
import { web } from '../web/command.ts'
import { cabals, create, forget, join } from './cabals.ts'
import { check } from './check.ts'
import { exportCommand, importCommand } from './export.ts'
import { fileCommands } from './file.ts'
import { invite } from './invite.ts'
import { log } from './log.ts'
import { send, sendDirect } from './send.ts'
import { serve } from './serve.ts'
import { status } from './status.ts'
import { sync } from './sync.ts'
import { fromTable } from './table.ts'

/** Every command, in the order of the help. */
export const sections: Sections = {
  Cabals: [create, join, invite, cabals, forget],
  Chat: [
    chat,
    send,
    log,
    ...fromTable('search', 'delete', 'channel'),
    sendDirect,
    ...fromTable('dm log', 'dm list'),
  ],
  Files: fileCommands,
  People: fromTable('whoami', 'nick', 'users', 'whois', 'mod'),
  Network: [serve, web, sync, status],
  Backups: [exportCommand, importCommand, check],
}
