MEMORY
{
  BOOT2 : ORIGIN = 0x10000000, LENGTH = 256
  FLASH : ORIGIN = 0x10000100, LENGTH = 2048K - 256
  RAM : ORIGIN = 0x20000000, LENGTH = 256K
}

/* The ROM runs the first 256 bytes, which set up the flash and jump to the vector table after them. */
EXTERN(BOOT_BLOCK)
SECTIONS
{
  .boot_block ORIGIN(BOOT2) : { KEEP(*(.boot_block)) } > BOOT2
} INSERT BEFORE .text;
