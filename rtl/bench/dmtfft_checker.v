// SPDX-License-Identifier: GPL-3.0-or-later
//
// Drives a core through its ports, and compares what it sends with the model's vectors.
//
// The frames are sent three times, with a reset before each:
//
//   1. with stalls on both sides, and cut short by the reset while the core is full;
//   2. without stalls: the latency must be LATENCY, and no clock may be lost except at a new size;
//   3. with stalls, and followed by part of a frame, which must not hold the whole ones back.
//
// Every word, tlast, exponent and overflow flag is compared, and the count of overflows in each
// stage. Inputs that the core must not read are unknown.
`default_nettype none

module dmtfft_checker #(
    parameter INPUT_FILE     = "input.hex",
    parameter OUTPUT_FILE    = "output.hex",
    parameter FRAMES_FILE    = "frames.hex",
    parameter OVERFLOWS_FILE = "overflows.hex",
    parameter FRAMES         = 1,
    parameter WORDS          = 16,
    parameter LANES          = 1,
    parameter IN_BITS        = 16,
    parameter OUT_BITS       = 16,
    parameter STAGES         = 4,
    parameter LATENCY        = 30,
    parameter SEED           = 1
) (
    output reg                         aclk,
    output reg                         aresetn,
    output reg  [LANES*2*IN_BITS-1:0]  s_axis_tdata,
    output reg                         s_axis_tvalid,
    input  wire                        s_axis_tready,
    output reg                         inverse,
    output reg  [4:0]                  log2_size,
    input  wire [LANES*2*OUT_BITS-1:0] m_axis_tdata,
    input  wire                        m_axis_tvalid,
    output reg                         m_axis_tready,
    input  wire                        m_axis_tlast,
    input  wire                        overflow,
    input  wire [4:0]                  exponent,
    input  wire                        counting,   // whether `overflows` is connected
    input  wire [8*STAGES-1:0]         overflows
);
    localparam CUT_SHORT = 1, FULL_RATE = 2, STALLED = 3;

    // A stalled side still moves in 1 clock of 8, so this much silence is a hang.
    localparam PATIENCE = 16 * LATENCY + 1000;
    // After the last frame: long enough for any word in excess to show.
    localparam QUIET = LATENCY < 200 ? LATENCY : 200;

    reg [LANES*2*IN_BITS-1:0]  inputs [0:WORDS-1];
    reg [LANES*2*OUT_BITS-1:0] outputs [0:WORDS-1];
    reg [23:0]                 frames [0:FRAMES-1];
    reg [31:0]                 expected_counts [0:STAGES-1];
    reg [31:0]                 counts [0:STAGES-1];

    integer    run, clock, first_input, idle, stage;
    integer    sent, in_frame, in_word, received, out_frame, out_word, excess;
    reg [31:0] random;
    reg [2:0]  in_stalls, out_stalls;  // in eighths of the clocks
    reg        held, resized, finished;

    function integer words_in(input integer frame);
        words_in = (1 << frames[frame][20:16]) / LANES;
    endfunction

    function [2:0] stalls(input [1:0] choice);
        stalls = run == FULL_RATE || choice == 0 ? 0 : choice == 1 ? 1 : choice == 2 ? 4 : 7;
    endfunction

    task fail(input [8*40-1:0] what);
        begin
            if (!finished)
                $display("FAIL: %0s, in run %0d at word %0d of frame %0d", what, run, out_word,
                         out_frame);
            finished = 1;
        end
    endtask

    task begin_run;
        begin
            run = run + 1;
            {clock, first_input, idle, sent, in_frame, in_word, received, out_frame, out_word} = 0;
            {held, resized, in_stalls, out_stalls} = 0;
            excess = run == STALLED ? (words_in(FRAMES - 1) - 1 + {31'd0, random[0]}) / 2 : 0;
        end
    endtask

    task check_output;
        begin
            if (m_axis_tvalid === 1) begin
                if (received == WORDS) fail("a word too many");
                else if (m_axis_tdata !== outputs[received]) begin
                    $display("got %h, expected %h", m_axis_tdata, outputs[received]);
                    fail("a wrong word");
                end else if (m_axis_tlast !== (out_word == words_in(out_frame) - 1))
                    fail("a wrong tlast");
                else if (exponent !== frames[out_frame][4:0]) fail("a wrong exponent");
                else if (overflow !== frames[out_frame][8] && (m_axis_tlast || overflow !== 0))
                    fail("a wrong overflow flag");
                else if (run == FULL_RATE && received == 0 && !resized
                         && clock - first_input != LATENCY)
                    fail("a wrong latency");
            end else if (m_axis_tvalid !== 0) fail("an unknown tvalid");
            else if (held) fail("a word withdrawn");
            else if (run == FULL_RATE && !resized && received > 0 && received < WORDS)
                fail("a gap in the output");

            held = m_axis_tvalid && !m_axis_tready;
            if (m_axis_tvalid && m_axis_tready) begin
                idle     = 0;
                received = received + 1;
                out_word = m_axis_tlast ? 0 : out_word + 1;
                if (m_axis_tlast) out_frame = out_frame + 1;
            end
        end
    endtask

    task drive_input;
        begin
            if (s_axis_tvalid && s_axis_tready) begin
                if (sent == 0) first_input = clock;
                if (frames[in_frame][20:16] != STAGES) resized = 1;
                idle    = 0;
                sent    = sent + 1;
                in_word = (in_word + 1) % words_in(in_frame);
                if (in_word == 0 && in_frame < FRAMES - 1) in_frame = in_frame + 1;
            end else if (run == FULL_RATE && s_axis_tvalid && sent > 0 && !resized)
                fail("a stall at full rate");

            if (!s_axis_tvalid || s_axis_tready) begin
                s_axis_tvalid <= 0;
                s_axis_tdata  <= {(LANES * 2 * IN_BITS){1'bx}};
                {inverse, log2_size} <= 6'bx;
                if (sent < WORDS + excess && random[10:8] >= in_stalls) begin
                    s_axis_tvalid <= 1;
                    s_axis_tdata  <= sent < WORDS ? inputs[sent] : 0;  // zeros cannot overflow
                    if (in_word == 0)
                        {inverse, log2_size} <= {frames[in_frame][12], frames[in_frame][20:16]};
                end
            end
        end
    endtask

    initial begin
        $readmemh(INPUT_FILE, inputs);
        $readmemh(OUTPUT_FILE, outputs);
        $readmemh(FRAMES_FILE, frames);
        $readmemh(OVERFLOWS_FILE, expected_counts);
        {aclk, aresetn, s_axis_tvalid, m_axis_tready, finished, run} = 0;
        random = 32'h80000000 ^ SEED;
        begin_run;
        if (frames[FRAMES-1] == 0
            || ^{inputs[WORDS-1], outputs[WORDS-1], frames[FRAMES-1]} === 1'bx)
            fail("no vectors in this directory");
        while (!finished) #5 aclk = !aclk;
        $finish;
    end

    always @(posedge aclk) begin
        random = random ^ (random << 13);
        random = random ^ (random >> 17);
        random = random ^ (random << 5);
        if (random[31:27] == 0)
            {in_stalls, out_stalls} = {stalls(random[1:0]), stalls(random[3:2])};
        m_axis_tready <= random[18:16] >= out_stalls;
        aresetn       <= 1;

        if (!aresetn) begin
            for (stage = 0; stage < STAGES; stage = stage + 1) counts[stage] = 0;
        end else begin
            for (stage = 0; stage < STAGES && overflows !== 0; stage = stage + 1)
                counts[stage] = counts[stage] + {24'd0, overflows[8*stage +: 8]};
            clock = clock + 1;
            idle  = idle + 1;
            check_output;
            drive_input;
            if (idle > PATIENCE) fail("no progress");

            if (run == CUT_SHORT ? received > words_in(0) / 2
                                 : received == WORDS && idle > QUIET) begin
                for (stage = 0; stage < STAGES && counting && run != CUT_SHORT; stage = stage + 1)
                    if (counts[stage] !== expected_counts[stage])
                        fail("a wrong count of overflows");
                if (run == STALLED && !finished)
                    $display("PASS: %0d frames equal the model's, with and without stalls", FRAMES);
                if (run == STALLED) finished = 1;
                aresetn       <= 0;
                s_axis_tvalid <= 0;
                begin_run;
            end
        end
    end
endmodule

`default_nettype wire
