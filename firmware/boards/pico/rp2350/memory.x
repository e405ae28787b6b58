MEMORY
{
  FLASH : ORIGIN = 0x10000000, LENGTH = 4096K
  RAM : ORIGIN = 0x20000000, LENGTH = 512K
}

/* The ROM looks for the image's definition in the first 4 KB. */
EXTERN(BOOT_BLOCK)
SECTIONS
{
  .boot_block : ALIGN(4) { KEEP(*(.boot_block)) . = ALIGN(8); } > FLASH
} INSERT AFTER .vector_table;

_stext = ADDR(.boot_block) + SIZEOF(.boot_block);
