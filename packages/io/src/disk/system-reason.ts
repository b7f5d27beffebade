const SYSTEM_REASONS: Readonly<Record<string, string>> = {
  ENOENT: "there is no such file or folder",
  EACCES: "permission is denied",
  EPERM: "it is not permitted, or the file is open in another program",
  EBUSY: "it is open in another program",
  EISDIR: "it is a folder",
  ENOTDIR: "a part of the path is not a folder",
  EEXIST: "a file is in the way",
  ENOSPC: "the disk is full",
  EROFS: "the disk is read-only",
};

/** Why the operating system refused, or undefined for an error of another kind. */
export function systemReason(error: unknown): string | undefined {
  if (!(error instanceof Error && "syscall" in error)) return undefined;
  return SYSTEM_REASONS[(error as NodeJS.ErrnoException).code ?? ""] ?? error.message;
}
