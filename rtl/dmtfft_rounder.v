// SPDX-License-Identifier: GPL-3.0-or-later
//
// Ends a stage's multipliers: returns their products to words.
//
//   out = fit(products); see dmtfft_fit
//
// in_valid and in_tag belong to what enters the multipliers, 3 clocks before its products. Tag bit
// 0 collects overflows; under block floating point, bit 1 halves.
//
// Widths:  PRODUCT_BITS to OUT_BITS
// Latency: 4, with the multipliers
`default_nettype none

module dmtfft_rounder #(
    parameter        LANES        = 1,
    parameter        TAG_BITS     = 1,
    parameter        PRODUCT_BITS = 32,
    parameter        OUT_BITS     = 16,
    parameter        SHIFT        = 15,
    parameter [71:0] ROUNDING     = "half_even",
    parameter [71:0] OVERFLOW     = "saturate",
    parameter        FLOATING     = 0
) (
    input  wire                            clk,
    input  wire                            rst,
    input  wire                            ce,
    input  wire                            in_valid,
    input  wire [TAG_BITS-1:0]             in_tag,
    input  wire [LANES*2*PRODUCT_BITS-1:0] products,
    output wire                            out_valid,
    output wire [TAG_BITS-1:0]             out_tag,
    output reg  [LANES*2*OUT_BITS-1:0]     out_data
);
    wire                        valid;
    wire [TAG_BITS-1:0]         tag;
    wire [LANES*2*OUT_BITS-1:0] words;
    wire [2*LANES-1:0]          clipped;
    wire [2*LANES-1:0]          overflows = valid ? clipped : 0;

    dmtfft_token #(.TAG_BITS(TAG_BITS), .CLOCKS(3)) beside_products (
        .clk(clk), .rst(rst), .ce(ce), .in_valid(in_valid), .in_tag(in_tag),
        .out_valid(valid), .out_tag(tag)
    );
    dmtfft_fit #(
        .PARTS(2 * LANES), .IN_BITS(PRODUCT_BITS), .OUT_BITS(OUT_BITS), .SHIFT(SHIFT),
        .ROUNDING(ROUNDING), .OVERFLOW(OVERFLOW), .FLOATING(FLOATING)
    ) fit (.halve(tag[FLOATING]), .in(products), .out(words), .clipped(clipped));

    dmtfft_token #(.TAG_BITS(TAG_BITS), .CLOCKS(1)) beside_words (
        .clk(clk), .rst(rst), .ce(ce), .in_valid(valid),
        .in_tag(tag | {{(TAG_BITS - 1){1'b0}}, |overflows}),
        .out_valid(out_valid), .out_tag(out_tag)
    );

    always @(posedge clk)
        if (ce) out_data <= words;
endmodule

`default_nettype wire
