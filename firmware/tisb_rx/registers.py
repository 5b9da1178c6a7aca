"""Every RP2040 address and register field that the firmware uses, named as in the datasheet.

The build puts each value in its place, so this module never reaches the board and a name costs nothing.
"""

from tisb_core.compat import const

# Added to a peripheral's address, a write sets only the bits that are 1 (2.1.2).
SET = const(0x2000)

# Each core's own SysTick timer and interrupt control register (2.4.8), as offsets for the assembler.
SCS_BASE = const(0xE000E000)
SYST_CSR = const(0x10)
SYST_RVR = const(0x14)
SYST_CVR = const(0x18)
SYST_CSR_ENABLE_TICKINT = const(3)  # with CLKSOURCE clear, it counts microseconds
ICSR = const(0xD04)
ICSR_PENDSTCLR_LSB = const(25)

# DMA (2.5.7). A channel's registers start at DMA_BASE + DMA_CHANNEL_BYTES * its number.
DMA_BASE = const(0x50000000)
DMA_CHANNEL_BYTES = const(0x40)
DMA_WRITE_ADDR = const(0x04)
DMA_TRANS_COUNT = const(0x08)
DMA_AL1_CTRL = const(0x10)
DMA_AL1_TRANS_COUNT_TRIG = const(0x1C)
DMA_AL3_TRANS_COUNT = const(0x38)  # READ_ADDR_TRIG follows it
DMA_CTRL_EN = const(1)

# What may pace a DMA channel (2.5.3.1).
DREQ_PIO0_RX0 = const(4)
DREQ_PIO1_TX0 = const(8)
DREQ_ADC = const(36)

# The core's voltage regulator (2.10.6).
VREG = const(0x40064000)
VREG_VSEL_BITS = const(0xF0)
VREG_VSEL_1_10 = const(0xB0)  # volts; as after a reset
VREG_VSEL_1_15 = const(0xC0)

# GPIO (2.19.6). A pin's control register is at GPIO0_CTRL + GPIO_BYTES * its number.
GPIO0_CTRL = const(0x40014004)
GPIO_BYTES = const(8)
GPIO_CTRL_INOVER_INVERT = const(1 << 16)
GPIO_FUNC_PIO1 = const(7)

# PIO (3.7).
PIO0_CTRL = const(0x50200000)
PIO0_RXF0 = const(0x50200020)
PIO0_IRQ = const(0x50200030)
PIO1_TXF0 = const(0x50300010)
PIO_CTRL_SM_ENABLE_LSB = const(0)
PIO_CTRL_CLKDIV_RESTART_LSB = const(8)

# USB (4.1.4): the number of the host's last 1 ms frame.
USB_SOF_RD = const(0x50110048)
USB_SOF_RD_BITS = const(0x7FF)

# The microsecond timer (4.6.5).
TIMERAWH = const(0x40054024)
TIMERAWL = const(0x40054028)

# The ADC (4.9.6).
ADC_CS = const(0x4004C000)
ADC_RESULT = const(0x4004C004)
ADC_FCS = const(0x4004C008)
ADC_FIFO = const(0x4004C00C)
ADC_DIV = const(0x4004C010)
ADC_CS_EN = const(1)
ADC_CS_TS_EN = const(2)
ADC_CS_START_ONCE = const(4)
ADC_CS_START_MANY = const(8)
ADC_CS_READY = const(0x100)
ADC_CS_AINSEL_LSB = const(12)
ADC_CS_AINSEL_BITS = const(0x7000)
ADC_FCS_EN = const(1)
ADC_FCS_SHIFT = const(2)
ADC_FCS_DREQ_EN = const(8)
ADC_FCS_EMPTY = const(0x100)
ADC_FCS_THRESH_LSB = const(24)
ADC_DIV_INT_LSB = const(8)

# The flash interface's clock divider (4.10.13).
SSI_BAUDR = const(0x18000014)
