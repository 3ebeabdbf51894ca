-- The dissector runs in Wireshark, whose Lua is 5.2 or 5.4.
std = "min"
read_globals = {
    "base", "bit", "ByteArray", "DissectorTable", "expert", "Field",
    "Proto", "ProtoExpert", "ProtoField", "wtap_encaps",
}
