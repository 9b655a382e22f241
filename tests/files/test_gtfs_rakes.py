from samples.feeds import feed_of, rakes, read


def linked(trips, *links, **files):
    rows = ["from_trip_id,to_trip_id,transfer_type", *(",".join(link.split()) for link in links)]
    timetable, said = read(feed_of(*trips, transfers="\n".join(rows), **files))
    return rakes(timetable), said


def test_an_in_seat_transfer_needs_no_time_to_turn():
    trips = (
        "t1 R - Alder 6:00 Birch 6:30",
        "t2 R - Birch 6:30 Cedar 7:00",
        "t3 R - Dogwood 5:50 Birch 6:20",
        "t4 R - Birch 6:40 Dogwood 7:10",
    )
    assert linked(trips, "t1 t2 4", "t3 t4 5") == ({"t1 t2", "t3 t4"}, "")


def test_links_come_before_first_in_first_out_and_before_blocks():
    for a, b in ("--", "ab"):
        trips = (
            f"in1 R {a} A 6:00 B 7:00",
            f"in2 R {b} A 6:05 B 7:03",
            f"out1 R {a} B 7:05 A 8:00",
            f"out2 R {b} B 7:30 A 8:30",
            f"on R {a} A 8:10 B 9:00",
        )
        found, _ = linked(trips, "in1 out2 5", "in2 out1 4", "in1 out1 1", "in1 elsewhere 4")
        assert found == {"in1 out2", "in2 out1 on"}


def test_links_that_no_rake_can_follow_are_named():
    trips = (
        "whole R k A 6:00 B 7:00",
        "front R j B 7:05 C 8:00",
        "rear R k B 7:08 D 8:00",
        "tram T - C 8:10 D 9:00",
    )
    found, said = linked(trips, "whole front 4", "whole rear 4", "rear whole 5", "front tram 4")
    assert found == {"whole rear", "front", "tram"}
    assert "keeps the rake: whole to front" in said and "modes: front to tram" in said
    assert "before the first arrives: rear to whole" in said


def test_each_run_of_a_frequency_follows_its_link():
    trips = ("up R - A 6:00 B 6:20", "on R - B 6:20 C 6:40")
    every = "trip_id,start_time,end_time,headway_secs\nup,6:00,7:00,1800\non,6:20,7:20,1800"
    found, _ = linked(trips, "up on 4", frequencies=every)
    assert found == {"up@060000 on@062000", "up@063000 on@065000"}


def test_a_tram_shares_no_rake_with_a_train():
    trips = ("r1 R k A 6:00 B 7:00", "t1 T k B 7:10 A 8:00", "r2 R k B 8:10 A 9:00")
    found, said = linked((*trips, "r3 R - C 6:00 D 7:00", "t2 T - D 7:10 C 8:00"))
    assert found == {"r1 r2", "t1", "r3", "t2"} and "blocks were split: k" in said


def test_no_guess_joins_two_operators_or_takes_a_blocks_name():
    trips = ("a R - A 6:00 B 7:00", "b S - B 7:10 A 8:00", "c R linked-1 A 9:00 B 10:00")
    found, _ = linked(trips, routes="route_id,agency_id,route_type\nR,north,2\nS,south,2")
    assert found == {"a", "b", "c"}


def test_a_block_that_overlaps_itself_is_kept_with_a_warning():
    found, said = linked(("t1 R k A 6:00 B 6:30", "t2 R k A 6:10 B 6:40", "t3 R k B 6:50 A 7:20"))
    assert found == {"t1 t2 t3"} and "run at the same time: t1 and t2" in said
