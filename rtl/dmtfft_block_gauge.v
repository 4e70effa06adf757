// SPDX-License-Identifier: GPL-3.0-or-later
//
// Block floating point: holds a frame until its peak is known, and decides which ranks of the next
// butterfly halve it. A rank and its rotation multiply a part by up to 2.83, hence two guard bits.
//
//   the first rank halves if a part lies outside [-1/4, 1/4)
//   radix 4's second rank halves if one lies outside [-1/8, 1/8)
//
// Tag bit 1 halves the last rank and bit 2 the first of two. Bits 7 to 3 count the halvings so far.
//
// Width:   BITS for each part
// Latency: N / LANES + 2, where N = size_mask + 1
`default_nettype none

module dmtfft_block_gauge #(
    parameter RADIX       = 2,
    parameter LANES       = 1,
    parameter SIZE_BITS   = 4,
    parameter SWITCHED    = 0,
    parameter SINGLE_PORT = 0,
    parameter TAG_BITS    = 8,
    parameter BITS        = 16
) (
    input  wire                    clk,
    input  wire                    rst,
    input  wire                    ce,
    input  wire [SIZE_BITS-1:0]    size_mask,
    input  wire                    in_valid,
    input  wire [TAG_BITS-1:0]     in_tag,
    input  wire [LANES*2*BITS-1:0] in_data,
    output wire                    out_valid,
    output reg  [TAG_BITS-1:0]     out_tag,
    output wire [LANES*2*BITS-1:0] out_data
);
    reg  [TAG_BITS-1:0] word_tag;
    wire [TAG_BITS-1:0] frame_tag;
    reg  [2:0]          loud;  // of the three bits below a sign, those that differ from it
    integer             part;

    always @* begin
        loud = 0;
        for (part = 1; part <= 2 * LANES; part = part + 1)
            loud = loud | (in_data[part*BITS-2 -: 3] ^ {3{in_data[part*BITS-1]}});
        word_tag      = in_tag;
        word_tag[2:1] = RADIX == 4 ? {|loud[2:1], |loud} : {1'b0, |loud[2:1]};
    end

    dmtfft_frame_buffer #(
        .IN_LANES(LANES), .OUT_LANES(LANES), .SIZE_BITS(SIZE_BITS), .DIGIT_BITS(0),
        .SWITCHED(SWITCHED), .SINGLE_PORT(SINGLE_PORT), .TAG_BITS(TAG_BITS), .BITS(BITS)
    ) buffer (
        .clk(clk), .rst(rst), .ce(ce), .size_mask(size_mask),
        .in_valid(in_valid), .in_tag(word_tag), .in_data(in_data),
        .out_valid(out_valid), .out_tag(frame_tag), .out_data(out_data)
    );

    always @* begin
        out_tag      = frame_tag;
        out_tag[7:3] = frame_tag[7:3] + {4'd0, frame_tag[2]} + {4'd0, frame_tag[1]};
    end
endmodule

`default_nettype wire
