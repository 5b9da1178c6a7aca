"""Every state in which a power cut could leave the flash, from a journal of what MicroPython wrote to it."""

import base64

# Puts a block device that notes each erase and write between littlefs and the flash, until the next reset.
_JOURNAL = """
import rp2, vfs, binascii
class Journal(list):
 flash = rp2.Flash()
 readblocks = flash.readblocks
 def writeblocks(self, block, data, offset):
  self.append((block * 4096 + offset, binascii.b2a_base64(bytes(data).rstrip(b'\\xff'))))
  self.flash.writeblocks(block, data, offset)
 def ioctl(self, operation, block):
  if operation == 6: self.append((block * 4096, None))
  return self.flash.ioctl(operation, block)
journal = Journal()
vfs.umount('/')
vfs.mount(vfs.VfsLfs2(journal, progsize=256), '/')
"""


def start_journal(repl):
    repl.run(_JOURNAL)


def cut_states(repl, flash, runtime):
    """`flash`, taken when the journal began, as it was halfway through each operation and after it."""
    flash = bytearray(flash)
    for offset, text in repl.value("list(journal)"):
        data = b"\xff" * 4096 if text is None else base64.b64decode(text)
        at = runtime.fs_start + offset
        for length in (len(data) // 2, len(data)):
            flash[at : at + length] = data[:length]
            yield flash
