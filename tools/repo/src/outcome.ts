/** Ends a check: prints each fault and fails, or prints what has been shown to hold. */
export function conclude(faults: readonly string[], success: string): void {
  for (const fault of faults) console.error(fault)
  if (faults.length > 0) process.exitCode = 1
  else console.log(success)
}
