// SPDX-License-Identifier: GPL-3.0-or-later
//
// A complex multiplier whose four real products each end at the data's last bit.
//
//   (a + jb)(c + js) = (cut(ac) - cut(bs)) + j (cut(as) + cut(bc))
//
// cut truncates a full product, or with BOOTH is a fixed-width modified Booth multiplier: the
// coefficient is recoded into radix-4 digits; of the columns below the result only the highest is
// built; and each row that loses bits adds half a unit of that column. The factor 1 is a bypass.
//
// Widths:  BITS by TWIDDLE_BITS; each part of the product has BITS + 2, of which two are above
// Latency: 3
`default_nettype none

module dmtfft_fixed_width_multiplier #(
    parameter BITS         = 16,
    parameter TWIDDLE_BITS = 16,
    parameter BOOTH        = 0
) (
    input  wire                      clk,
    input  wire                      ce,
    input  wire [2*BITS-1:0]         in,
    input  wire [2*TWIDDLE_BITS+1:0] factor,
    output reg  [2*BITS+3:0]         product
);
    localparam GUARD    = TWIDDLE_BITS - 2;  // the lowest column that is built
    localparam SUM_BITS = BITS + 4;          // in halves of that column's unit

    function [BITS+1:0] cut(input signed [BITS-1:0] data, input signed [TWIDDLE_BITS-1:0] weight);
        reg signed [BITS+TWIDDLE_BITS:0] unused_full;  // in part
        reg        [TWIDDLE_BITS+1:0]    recoded;
        reg        [2:0]                 window;
        reg signed [SUM_BITS-1:0]        row, sum;
        reg                              zero;
        integer                          column;
        begin
            if (BOOTH == 0) begin
                unused_full = data * weight;
                cut         = unused_full[TWIDDLE_BITS-1 +: BITS+2];
            end else begin
                recoded = {weight[TWIDDLE_BITS-1], weight, 1'b0};
                sum     = 1;
                for (column = 0; column < TWIDDLE_BITS; column = column + 2) begin
                    window = recoded[column +: 3];
                    zero   = window == 3'b000 || window == 3'b111;
                    row    = {{4{data[BITS-1]}}, data};
                    row    = window[1] == window[0] ? row << 1 : row;
                    row    = zero ? 0 : window[2] ? ~row : row;
                    // A negative row is a ones' complement. Only a whole row gets its carry.
                    if (column < GUARD) begin
                        row = row >>> (GUARD - column);
                        sum = sum + {row[SUM_BITS-2:0], !zero};
                    end else begin
                        row = row + {{(SUM_BITS - 1){1'b0}}, window[2] && !zero};
                        sum = sum + (row << (column - GUARD + 1));
                    end
                end
                cut = sum[SUM_BITS-1:2];
            end
        end
    endfunction

    reg  [BITS-1:0]         a, b;
    reg  [TWIDDLE_BITS-1:0] c, s;
    reg  [BITS+1:0]         ac, bs, as, bc;
    reg                     one;
    wire                    unused = factor[TWIDDLE_BITS];

    always @(posedge clk)
        if (ce) begin
            {a, b} <= in;
            c      <= factor[TWIDDLE_BITS+1 +: TWIDDLE_BITS];
            s      <= factor[0 +: TWIDDLE_BITS];
            one    <= factor[2*TWIDDLE_BITS+1 -: 2] == 2'b01;

            ac <= one ? {{2{a[BITS-1]}}, a} : cut(a, c);
            bc <= one ? {{2{b[BITS-1]}}, b} : cut(b, c);
            as <= cut(a, s);
            bs <= cut(b, s);

            product <= {ac - bs, as + bc};
        end
endmodule

`default_nettype wire
