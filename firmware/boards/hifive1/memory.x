/* The chip crate supplies the RAM. */
INCLUDE device.x

MEMORY
{
  /* The first 64 KB of the 4 MB flash hold the boot loader. */
  FLASH : ORIGIN = 0x20010000, LENGTH = 4032K
}

REGION_ALIAS("REGION_TEXT", FLASH);
REGION_ALIAS("REGION_RODATA", FLASH);
REGION_ALIAS("REGION_DATA", RAM);
REGION_ALIAS("REGION_BSS", RAM);
REGION_ALIAS("REGION_HEAP", RAM);
REGION_ALIAS("REGION_STACK", RAM);

/* RTT's buffer, for which riscv-rt has no section. Without this it would be stored in the image. */
SECTIONS
{
  .uninit (NOLOAD) : ALIGN(4) { *(.uninit .uninit.*); . = ALIGN(4); } > RAM
} INSERT AFTER .bss;
